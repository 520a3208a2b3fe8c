// One fit of trees with fixed settings, in a new process, and the speed of its predictions.
import { BoostRegressor } from "@tabwise/boost";
import { rowRange } from "@tabwise/core/toolkit";
import type { Outcome } from "../accuracy-peers.js";
import { medianSeconds, secondsOf } from "../harness.js";
import { readRows } from "./rows-file.js";

export interface SpeedJob {
  readonly path: string;
  readonly rows: number;
  readonly threads: number;
  readonly native: boolean;
}

export interface SpeedOutcome extends Outcome {
  readonly rowsPerSecond: number;
  readonly recordSeconds: number;
}

const { path, rows, ...compute }: SpeedJob = JSON.parse(process.argv[2]);
const { X, y } = readRows(path);
const model = new BoostRegressor({
  ...{ trees: 100, depth: 6, bins: 256, learningRate: 0.1, minLeafRows: 20, l2: 0, growth: "depthwise" },
  ...{ earlyStopping: false, rowSample: 1, splitNoise: 0, ...compute },
});
const seconds = await secondsOf(() => model.fit(rowRange(X, 0, rows), y.subarray(0, rows)));
const error = await model.score(rowRange(X, rows, X.rows), y.subarray(rows));
const rowsPerSecond = X.rows / (await medianSeconds(3, () => model.predict(X)));
const record = Object.fromEntries(model.features.map(({ name }, column) => [name, X.get(0, column)]));
const recordSeconds = await medianSeconds(2000, () => model.predict([record]));
console.log(JSON.stringify({ seconds, error, rowsPerSecond, recordSeconds } satisfies SpeedOutcome));
