import type { Label, RunOptions, Table } from "@tabwise/core";
import { describe, describeList } from "@tabwise/core/toolkit";
import type { AggregativeQuantifier } from "@tabwise/quantify";
import type { Context } from "../context.js";
import type { ColumnDrift } from "../drift/drift.js";
import { partsOf } from "../predicting/parts.js";
import { joinParts } from "../predicting/predictions.js";
import type { Expected } from "../schema/schema.js";
import type { ShareBasis } from "./basis.js";
import { naiveCount, type Outputs } from "./outputs.js";
import type { SharesOfRows } from "./result.js";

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

export async function sharesOf(
  quantifier: AggregativeQuantifier,
  outputs: Outputs,
  columns: readonly ColumnDrift[],
  seed: number | undefined,
  { signal, onProgress, onWarning }: Context,
): Promise<SharesOfRows> {
  const { classes } = quantifier;
  const driftedColumns = columns.flatMap(({ name, reason, drifted }) => (drifted ? { name, reason } : []));
  const assumptionHolds = driftedColumns.length === 0 && quantifier.checkAssumption(outputs).assumptionHolds;
  const { estimate, low, high } = assumptionHolds
    ? await quantifier.aggregateWithIntervals(outputs, { signal, onProgress, onWarning, seed })
    : {
        estimate: quantifier.aggregate(outputs, { onWarning }),
        low: classes.map(() => 0),
        high: classes.map(() => 1),
      };
  const naive = naiveCount(outputs, classes);
  return {
    rows: "length" in outputs ? outputs.length : outputs.rows,
    shares: classes.map((label, k) => ({
      class: label,
      estimate: estimate[k],
      low: low[k],
      high: high[k],
      naive: naive[k],
    })),
    assumptionHolds,
    driftedColumns,
  };
}

/** `subject` starts the sentence, as "The batch differs" does. */
export function warnOfFailure(
  subject: string,
  drifted: SharesOfRows["driftedColumns"],
  { onWarning }: Context,
): void {
  const columns = [...new Set(drifted.map(({ name }) => name))];
  const [first, ...others] = columns;
  const evidence =
    first === undefined
      ? "No mix of the classes gives the model's outputs on these rows."
      : `In ${describe(first)}, ${drifted[0].reason}.${others.length > 0 ? ` Also changed: ${describeList(others)}.` : ""}`;
  onWarning({
    code: "ASSUMPTION_FAILS",
    message: `${subject} from training in more than the class shares, so the estimate may be far off, and has no interval. ${evidence} Mend the data, or train on labelled rows like these.`,
    ...(first !== undefined && { column: first, columns }),
  });
}
