// Tabwise's side of the accuracy benchmark: the default search on some splits of one table, in a new process.
import type { Table } from "@tabwise/core";
import { AutoXRFMClassifier, AutoXRFMRegressor, type XRFMRegressor } from "@tabwise/xrfm";
import { ACCURACY_CASES, type Sizes, splitsOf } from "./accuracy-data.js";
import type { Outcome } from "./accuracy-peers.js";
import { estimatorFor } from "./fit-data.js";
import { medianBy, secondsOf } from "./harness.js";

export interface AccuracyJob {
  readonly name: string;
  readonly sizes: Sizes;
  readonly threads: number;
  readonly folder: string;
  /** Also fit an untuned model, to compare the times of prediction. */
  readonly timesPrediction?: boolean;
}

export interface OurOutcome extends Outcome {
  readonly members: number;
  /** For regression, the share of the test targets inside the 90% intervals. */
  readonly coverage?: number;
  /** The ensemble's time to predict the test rows, over that of one untuned model. */
  readonly predictionRatio?: number;
}

async function coverageOf(
  model: AutoXRFMRegressor<Float64Array>,
  X: Table,
  y: Float64Array,
): Promise<number> {
  const { low, high } = await model.predictWithIntervals(X, { level: 0.9 });
  return y.filter((value, row) => low[row] <= value && value <= high[row]).length / y.length;
}

const { name, sizes, threads, folder, timesPrediction }: AccuracyJob = JSON.parse(process.argv[2]);
const [source] = ACCURACY_CASES.filter((each) => each.name === name);
const problem = await source.load(folder);
const { isClassification } = problem;
const outcomes: OurOutcome[] = [];
for (const split of splitsOf(problem, sizes)) {
  const [train, test] = [split.train, split.test].map((rows) => ({
    X: problem.X.take(rows),
    y: Float64Array.from(rows, (row) => problem.y[row]),
  }));
  // Class indexes are numbers too, so one type serves for both.
  const model = (
    isClassification ? new AutoXRFMClassifier({ threads }) : new AutoXRFMRegressor({ threads })
  ) as AutoXRFMRegressor<Float64Array>;
  const seconds = await secondsOf(() => model.fit(train.X, train.y));
  let predictionRatio: number | undefined;
  if (timesPrediction) {
    const untuned = estimatorFor(Number(isClassification), { threads }) as XRFMRegressor;
    await untuned.fit(train.X, train.y);
    // In turns, so that a drift in the machine's speed reaches both.
    const ratios: number[] = [];
    while (ratios.length < 7)
      ratios.push(
        (await secondsOf(() => model.predict(test.X))) / (await secondsOf(() => untuned.predict(test.X))),
      );
    predictionRatio = medianBy(ratios, Number);
  }
  outcomes.push({
    seconds,
    predictionRatio,
    error: await model.score(test.X, test.y, isClassification ? "brier" : "rmse"),
    members: model.members.length,
    coverage: isClassification ? undefined : await coverageOf(model, test.X, test.y),
  });
}
console.log(JSON.stringify(outcomes));
