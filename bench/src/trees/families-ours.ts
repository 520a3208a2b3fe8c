// One kind of fit on some splits of one table, in a new process.
import { BoostClassifier, BoostRegressor } from "@tabwise/boost";
import { AutoXRFMClassifier, type AutoXRFMOptions, AutoXRFMRegressor } from "@tabwise/xrfm";
import { ACCURACY_CASES, type Sizes, splitsOf } from "../accuracy-data.js";
import type { Outcome } from "../accuracy-peers.js";
import { secondsOf } from "../harness.js";

export interface FamiliesJob {
  readonly name: string;
  readonly sizes: Sizes;
  readonly threads: number;
  readonly folder: string;
  /** The options of the tuned estimator. Without them, it is the boosted estimator with its defaults. */
  readonly search?: Pick<AutoXRFMOptions, "models" | "timeLimit">;
}

export interface FamiliesOutcome extends Outcome {
  /** Their share of the prediction. */
  readonly trees: number;
}

const { name, sizes, threads, folder, search }: FamiliesJob = JSON.parse(process.argv[2]);
const [source] = ACCURACY_CASES.filter((each) => each.name === name);
const problem = await source.load(folder);
const { isClassification } = problem;

function create(): object {
  const options = { threads, ...search };
  if (isClassification) return search ? new AutoXRFMClassifier(options) : new BoostClassifier({ threads });
  return search ? new AutoXRFMRegressor(options) : new BoostRegressor({ threads });
}

const outcomes: FamiliesOutcome[] = [];
for (const split of splitsOf(problem, sizes)) {
  const [train, test] = [split.train, split.test].map((rows) => ({
    X: problem.X.take(rows),
    y: Float64Array.from(rows, (row) => problem.y[row]),
  }));
  // Class indexes are numbers too, so one type serves for all.
  const model = create() as AutoXRFMRegressor<Float64Array>;
  outcomes.push({
    seconds: await secondsOf(() => model.fit(train.X, train.y)),
    error: await model.score(test.X, test.y, isClassification ? "brier" : "rmse"),
    trees: search ? (model.search.families.find(({ family }) => family === "trees")?.weight ?? 0) : 1,
  });
}
console.log(JSON.stringify(outcomes));
