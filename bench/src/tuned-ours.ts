// One default tuned fit, by the built checkout that is named after the job's folder.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { readJob } from "./fit-job.js";
import { peakBytes, secondsOf } from "./harness.js";

const [folder, checkout] = process.argv.slice(2);
const xrfm: typeof import("@tabwise/xrfm") = await import(
  pathToFileURL(join(checkout, "packages/xrfm/dist/index.js")).href
);
const { job, train, test } = readJob(folder);
// Plain rows, since an older checkout knows only its own Matrix.
const [X, testX] = [train, test].map((part) =>
  Array.from({ length: part.X.rows }, (_, row) => [...part.X.row(row)]),
);
const options = { threads: job.threads };
const model = job.classes > 0 ? new xrfm.AutoXRFMClassifier(options) : new xrfm.AutoXRFMRegressor(options);
const seconds = await secondsOf(() =>
  (model as InstanceType<typeof xrfm.AutoXRFMRegressor>).fit(X, [...train.y]),
);
const predictions =
  "predictProba" in model ? (await model.predictProba(testX)).data : await model.predict(testX);
writeFileSync(join(folder, "predictions.f32"), new Float32Array(predictions as Float64Array));
console.log(JSON.stringify({ seconds, peakBytes: peakBytes() }));
