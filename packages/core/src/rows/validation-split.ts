import { plural } from "../messages.js";
import type { RunOptions } from "../progress.js";
import { allRows, type Split } from "../splits.js";
import type { RowFacts } from "./row-facts.js";

/** The share of the rows that is trained on when the caller gives no validation rows. */
const TRAINING_SHARE = 0.8;
/** With fewer rows, a hold-out would cost more than it tells. */
const FEWEST_ROWS = 10;

/** An estimator's own hold-out of a fifth of the rows. If there can be none, `test` is empty, with a warning. */
export function validationSplit(rows: RowFacts, seed: number, { onWarning }: RunOptions): Split {
  const { count, splitter } = rows;
  const split = count < FEWEST_ROWS ? undefined : rows.holdOut(TRAINING_SHARE, seed);
  if (split && split.test.length > 0) return split;
  const how = split && splitter.name !== "random" ? ` by the splitter "${splitter.name}"` : "";
  onWarning?.({
    code: "NO_VALIDATION",
    message: `With ${plural(count, "row")}, none can be held out${how}: all are trained on, and the model has no validation score.`,
    count,
  });
  return { train: allRows(count), test: allRows(0) };
}
