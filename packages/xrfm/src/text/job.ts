import type { RunOptions, Table } from "@tabwise/core";
import type { TrainingRows } from "@tabwise/core/toolkit";
import type { HeldRows, SearchOptions } from "@tabwise/search";
import { encodeTexts } from "./columns.js";
import { TextLearner } from "./learn.js";
import type { TextScorer } from "./scorer.js";

/** The rows of a fit, as its members see them. */
interface NumericRows extends Pick<SearchOptions, "validation" | "encodeFold"> {
  readonly rows: TrainingRows;
  /** Learned from all the rows, for the fitted model. No held-out score goes through them. */
  readonly texts?: readonly TextScorer[];
  /** For the caller's own validation rows, which `texts` have not seen. */
  encodeGiven(table: Table): Promise<Table>;
}

/** Changes nothing where no column is free text. `seconds` is the time limit of the whole fit. */
export async function withTextsAsNumbers(
  given: TrainingRows,
  validation: HeldRows | undefined,
  seconds: number,
  run: RunOptions,
): Promise<NumericRows> {
  const learner = await TextLearner.of(given, seconds, run);
  if (!learner) return { rows: given, validation, encodeGiven: async (table) => table };
  const { rows, scorers } = await learner.learnAll(run.signal);
  const encodeGiven = (table: Table): Promise<Table> =>
    encodeTexts(scorers, "validation.X", table, run.signal);
  return {
    ...{ rows, encodeGiven, texts: scorers },
    validation: validation && { ...validation, table: await encodeGiven(validation.table) },
    encodeFold: (fold, signal) => learner.encodeFold(fold, signal),
  };
}
