import {
  type Executor,
  type LabelledCollection,
  type RowOptions,
  type Split,
  stratifiedFolds,
  stratifiedSplit,
  TabwiseError,
} from "@tabwise/core";
import { classIndexes, describe, inlineExecutor, RowFacts } from "@tabwise/core/toolkit";

// Random splits keep scikit-learn's rules, as QuaPy's do. All others are the splitter's.

export function factsOf({ length, labels, classes }: LabelledCollection, options: RowOptions = {}): RowFacts {
  return RowFacts.read(length, options, classIndexes("labels", labels, classes));
}

export const isRandom = ({ splitter }: RowFacts): boolean => splitter.name === "random";

/** A splitter of the caller's own is code, which cannot travel to a worker. */
export function executorFor(rows: readonly RowOptions[], executor: Executor = inlineExecutor): Executor {
  return rows.some(({ splitter }) => typeof splitter === "object") ? inlineExecutor : executor;
}

/** The splits that hold rows out, and leave two classes to learn from. */
function usable(splits: readonly Split[], { labels = new Int32Array(), splitter }: RowFacts): Split[] {
  const kept = splits.filter(
    ({ train, test }) => test.length > 0 && train.some((row) => labels[row] !== labels[train[0]]),
  );
  if (kept.length > 0) return kept;
  throw new TabwiseError(
    "INVALID_INPUT",
    `The splitter "${splitter.name}" cannot hold rows out and leave two classes to learn from. Add rows of other groups or times.`,
  );
}

export function holdOutOf(data: LabelledCollection, facts: RowFacts, fraction: number, seed = 0): Split {
  const trainProp = 1 - fraction;
  if (isRandom(facts)) return stratifiedSplit(data.labels, { trainProp, seed });
  return usable([facts.holdOut(trainProp, seed)], facts)[0];
}

/** In time, the oldest rows are in no `test`. */
export function foldsOf(data: LabelledCollection, facts: RowFacts, folds: number, seed: number): Split[] {
  const lone = data.counts.indexOf(1);
  if (lone >= 0) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `Class ${describe(data.classes[lone])} has only one row, so it cannot be both trained on and held out. Drop it or merge it with another class.`,
    );
  }
  if (isRandom(facts)) return stratifiedFolds(data.labels, { folds, shuffle: false });
  return usable(facts.folds(folds, seed), facts);
}
