import { describe, describeList } from "@tabwise/core/toolkit";
import { findName } from "@tabwise/datasets/toolkit";
import type { AggregativeQuantifier } from "@tabwise/quantify";
import { type Context, spanOf } from "../context.js";
import type { ColumnDrift } from "../drift/drift.js";
import type { Group } from "../input/groups.js";
import { readingsOf } from "../input/spelled-values.js";
import type { Schema } from "../schema/schema.js";
import { sum } from "../statistics.js";
import { fitOnOutputs } from "./basis.js";
import { type ShareModel, sharesOf, warnOfFailure } from "./estimate.js";
import { ENOUGH_ROWS, schemaOfGroup, validationOfGroup } from "./groupings.js";
import { type Outputs, takeOutputs } from "./outputs.js";
import type { GroupShares, QuantifyOptions } from "./result.js";

/** What has been worked out for the whole batch. */
export interface Whole {
  readonly quantifier: AggregativeQuantifier;
  readonly outputs: Outputs;
  /** Compares these rows, or else all, with a schema, leaving out the column that they are grouped by. */
  compare(schema: Schema, rows?: Int32Array): ColumnDrift[];
}

const names = (groups: readonly Pick<GroupShares, "group">[]): string =>
  describeList(groups.map(({ group }) => group));

function warnOfLoneRows(groups: readonly Group[], by: string, { hint, onWarning }: Context): void {
  const count = groups.filter(({ rows }) => rows.length === 1).length;
  if (count <= 10 || count <= groups.length / 2) return;
  const message = `${count} groups of ${describe(by)} have a single row, which says little. For dates, use ${hint({ period: "month" })} or the like.`;
  onWarning({ code: "SMALL_GROUPS", message, column: by, count, total: groups.length });
}

export async function sharesByGroup(
  model: ShareModel,
  whole: Whole,
  groups: readonly Group[],
  { by, period, seed }: QuantifyOptions & { readonly by: string },
  context: Context,
): Promise<GroupShares[]> {
  const { basis, schema, classes } = model;
  warnOfLoneRows(groups, by, context);
  const isFeature =
    findName(
      by,
      model.features.map(({ name }) => name),
    ) !== undefined;
  const known = period ? undefined : findName(by, basis?.groupings.map(({ name }) => name) ?? []);
  const grouping = basis?.groupings.find(({ name }) => name === known);
  const readings = readingsOf(
    groups.map(({ name }) => name ?? ""),
    grouping?.levels ?? [],
  );
  const results: GroupShares[] = [];
  const pooled: GroupShares[] = [];
  let ofWholeBatch: ColumnDrift[] | undefined;
  for (const [at, { name, rows }] of groups.entries()) {
    const [level] = readings[at].length === 1 ? readings[at] : [];
    const own =
      basis && grouping && level !== undefined
        ? validationOfGroup(grouping, level, basis.heldOut, isFeature)
        : undefined;
    const quantifier =
      own && basis
        ? fitOnOutputs(whole.quantifier.with({}), classes, own, basis.heldOut.independence)
        : whole.quantifier;
    let columns: ColumnDrift[] = [];
    // A known group may rightly differ from the whole, so without its own summary only the whole batch can be judged.
    if (schema && own && !grouping?.bins) columns = ofWholeBatch ??= whole.compare(schema);
    else if (schema)
      columns = whole.compare(
        own && grouping?.bins ? schemaOfGroup(schema, grouping.bins, level) : schema,
        rows,
      );
    const span = spanOf(context, at / groups.length, (at + 1) / groups.length);
    const shares = await sharesOf(quantifier, takeOutputs(whole.outputs, rows), columns, seed, span);
    results.push({ group: name, ...shares, validationRows: sum(own?.own ?? []) });
    if (own?.own.some((count) => count < ENOUGH_ROWS / 2)) pooled.push(results[at]);
  }

  const unknown = results.filter((result) => result.validationRows === 0 && !pooled.includes(result));
  if (unknown.length > 0) {
    const which = grouping ? `${names(unknown)} of ${describe(by)}` : `the groups of ${describe(by)}`;
    const risk = isFeature && !period ? " The model reads that column, which biases those shares." : "";
    const message = `The model has no held-out rows for ${which}, so it takes each class to look there as it does in all the training rows.${risk}`;
    context.onWarning({
      code: "GROUPS_NOT_VALIDATED",
      message,
      column: by,
      count: unknown.length,
      total: results.length,
    });
  }
  if (pooled.length > 0) {
    const message = `Training had few rows of some class for ${names(pooled)} of ${describe(by)}, so those shares lean on the other groups' rows.`;
    context.onWarning({
      code: "GROUPS_POOLED",
      message,
      column: by,
      count: pooled.length,
      total: results.length,
    });
  }
  const failed = results.filter(({ assumptionHolds }) => !assumptionHolds);
  const subject =
    failed.length === 1 ? `The group ${names(failed)} differs` : `The groups ${names(failed)} differ`;
  if (failed.length > 0)
    warnOfFailure(
      subject,
      failed.flatMap(({ driftedColumns }) => driftedColumns),
      context,
    );
  return results;
}
