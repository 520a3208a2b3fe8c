import type { Label, RunOptions, Table } from "@tabwise/core";
import { allRows, describe, describeList, isMatrix } from "@tabwise/core/toolkit";
import type { AggregativeQuantifier } from "@tabwise/quantify";
import { type Context, runOf } from "../context.js";
import type { Batch } from "../drift/batch.js";
import type { ColumnDrift } from "../drift/drift.js";
import { independence, typicalGroupSize } from "../drift/likeness.js";
import { groupCodes } from "../input/row-columns.js";
import { partsOf } from "../predicting/parts.js";
import { joinParts } from "../predicting/predictions.js";
import type { Expected } from "../schema/schema.js";
import { likenessWithin, mean, rowsByCode } from "../statistics.js";
import type { ShareBasis } from "./basis.js";
import { naiveCount, type Outputs, takeOutputs } from "./outputs.js";
import type { QuantifyOptions, SharesOfRows } from "./result.js";

/** A classifier, and what is known of its errors. */
export interface ShareModel extends Expected {
  readonly classes: readonly Label[];
  readonly basis?: ShareBasis;
  /** A quantifier that was trained or saved as such. Without a basis, it is the only one that can be used. */
  readonly quantifier?: AggregativeQuantifier;
  classify(rows: Table, run: RunOptions): Promise<Outputs>;
}

export async function classifyAll(model: ShareModel, table: Table, context: Context): Promise<Outputs> {
  const parts: Outputs[] = [];
  for (const { rows, run } of partsOf(table, model.schema !== undefined, context))
    parts.push(await model.classify(rows, run));
  return joinParts(parts);
}

/** What turns a classifier's outputs into shares. */
export interface Correction {
  readonly quantifier: AggregativeQuantifier;
  /**
   * Intervals also cover this one's. A Predictor's final model is a little sharper than those that made its held-out outputs.
   * That biases most methods by some points, but not one that needs only calibrated probabilities.
   */
  readonly safeguard?: AggregativeQuantifier;
  /** The part of the outputs that may be out of place, beside those that chance puts there. */
  readonly tolerance?: number;
}

/** Rows to estimate the shares of. */
interface Rows extends Correction {
  readonly batch: Pick<Batch, "groups">;
  /** Of the whole batch. */
  readonly outputs: Outputs;
  /** @defaultValue all */
  readonly rows?: Int32Array;
  readonly columns: readonly ColumnDrift[];
  /** How many sets of rows are tested beside each other. They share the chance of a false alarm. @defaultValue 1 */
  readonly tests?: number;
}

type Verdict = Pick<SharesOfRows, "assumptionHolds" | "driftedColumns">;

/** That of `checkAssumption`. */
const SIGNIFICANCE = 0.005;

export const driftedAmong = (columns: readonly ColumnDrift[]): SharesOfRows["driftedColumns"] =>
  columns.flatMap(({ name, reason, drifted }) => (drifted ? { name, reason } : []));

const countOf = (outputs: Outputs): number => ("length" in outputs ? outputs.length : outputs.rows);

function evidenceOf({ batch, outputs: all, rows }: Rows): { outputs: Outputs; effectiveRows?: number } {
  const outputs = rows ? takeOutputs(all, rows) : all;
  if (!batch.groups || !isMatrix(outputs)) return { outputs };
  const { codes, count } = groupCodes(batch.groups, rows ?? allRows(outputs.rows));
  const members = rowsByCode(codes, count);
  const likeness = Array.from({ length: outputs.columns }, (_, k) =>
    likenessWithin(
      Float64Array.from(codes, (_code, row) => outputs.get(row, k)),
      members,
    ),
  );
  return { outputs, effectiveRows: outputs.rows * independence(typicalGroupSize(members), mean(likeness)) };
}

/** Tests the columns, and then the classifier's outputs. */
export function judgeRows(rows: Rows, { outputs, effectiveRows } = evidenceOf(rows)): Verdict {
  const driftedColumns = driftedAmong(rows.columns);
  if (driftedColumns.length > 0) return { assumptionHolds: false, driftedColumns };
  const tolerance = rows.tolerance && Math.min(1, rows.tolerance + 1 / Math.sqrt(countOf(outputs)));
  const { assumptionHolds, pValue } = rows.quantifier.checkAssumption(outputs, {
    effectiveRows,
    tolerance,
  });
  return { assumptionHolds: assumptionHolds || pValue * (rows.tests ?? 1) >= SIGNIFICANCE, driftedColumns };
}

/** The same estimates, without intervals. */
export function failed<Result extends SharesOfRows>(
  result: Result,
  driftedColumns: SharesOfRows["driftedColumns"],
): Result {
  return {
    ...result,
    shares: result.shares.map((share) => ({ ...share, low: 0, high: 1 })),
    assumptionHolds: false,
    driftedColumns,
  };
}

export async function sharesOf(
  rows: Rows,
  options: Pick<QuantifyOptions, "seed" | "joint">,
  context: Context,
): Promise<SharesOfRows> {
  const { quantifier, safeguard } = rows;
  const { classes } = quantifier;
  const evidence = evidenceOf(rows);
  const { outputs, effectiveRows } = evidence;
  const verdict = judgeRows(rows, evidence);
  // The verdict above is the one that counts.
  const onWarning: Context["onWarning"] = (warning) => {
    if (warning.code !== "ASSUMPTION_FAILS") context.onWarning(warning);
  };
  const settings = { ...runOf(context), ...options, onWarning, effectiveRows };
  const { estimate, low, high } = verdict.assumptionHolds
    ? await quantifier.aggregateWithIntervals(outputs, settings)
    : {
        estimate: quantifier.aggregate(outputs, { onWarning }),
        low: classes.map(() => 0),
        high: classes.map(() => 1),
      };
  const other = (verdict.assumptionHolds &&
    (await safeguard?.aggregateWithIntervals(outputs, { ...settings, onProgress: undefined }))) || {
    low,
    high,
  };
  const naive = naiveCount(outputs, classes);
  return {
    rows: countOf(outputs),
    shares: classes.map((label, k) => ({
      class: label,
      estimate: estimate[k],
      low: Math.min(low[k], other.low[k]),
      high: Math.max(high[k], other.high[k]),
      naive: naive[k],
    })),
    ...verdict,
  };
}

/** `subject` starts the sentence, as "The batch differs" does. */
export function warnOfFailure(
  subject: string,
  drifted: SharesOfRows["driftedColumns"],
  { onWarning }: Context,
  consequence = "the estimate may be far off, and has no interval",
): void {
  const columns = [...new Set(drifted.map(({ name }) => name))];
  const [first, ...others] = columns;
  const evidence =
    first === undefined
      ? "No mix of the classes gives the model's outputs on these rows."
      : `In ${describe(first)}, ${drifted[0].reason}.${others.length > 0 ? ` Also changed: ${describeList(others)}.` : ""}`;
  onWarning({
    code: "ASSUMPTION_FAILS",
    message: `${subject} from training in more than the class shares, so ${consequence}. ${evidence} Mend the data, or train on labelled rows like these.`,
    ...(first !== undefined && { column: first, columns }),
  });
}
