import { Table, TabwiseError } from "@tabwise/core";
import { checkOptions, describeList } from "@tabwise/core/toolkit";
import { findName } from "@tabwise/datasets/toolkit";
import type { AggregativeQuantifier } from "@tabwise/quantify";
import { type Context, contextOf, spanOf } from "../context.js";
import { readBatch } from "../drift/batch.js";
import { binBatch, type ColumnDrift, compareColumns } from "../drift/drift.js";
import { groupsOf } from "../input/groups.js";
import { type Data, openSource } from "../input/open.js";
import { checkRows, type Extra } from "../input/read-rows.js";
import { resolveColumn } from "../input/source.js";
import type { Schema } from "../schema/schema.js";
import { checkBasis, fitOnOutputs } from "./basis.js";
import { sharesByGroup } from "./by-group.js";
import { classifyAll, type ShareModel, sharesOf, warnOfFailure } from "./estimate.js";
import { blanked } from "./held-out.js";
import { checkClassCount, findMethod, methodOf, newQuantifier } from "./methods.js";
import { type BatchShares, type QuantifyOptions, quantifyRules } from "./result.js";

const UNCORRECTED = ["CC", "PCC"];

/** Checks the request, and gives the function that fits the quantifier, on the outputs with or without dates. */
function planQuantifier(
  { basis, quantifier: own, classes }: ShareModel,
  wanted: string | undefined,
  context: Context,
): (isUndated: boolean) => AggregativeQuantifier {
  const method = findMethod(wanted ?? (own && methodOf(own)));
  if (UNCORRECTED.includes(method)) {
    const message = `${method} does not correct for the classifier's mistakes, so its intervals can miss when the shares have shifted.`;
    context.onWarning({ code: "UNCORRECTED_METHOD", message });
  }
  if (basis) {
    checkClassCount(method, classes, "the target", context);
    checkBasis(basis, classes, context);
    const { labels, probabilities, undated, independence } = basis.heldOut;
    return (isUndated) =>
      fitOnOutputs(
        newQuantifier(method),
        classes,
        { labels, probabilities: isUndated && undated ? undated.probabilities : probabilities },
        independence,
      );
  }
  if (own && method === methodOf(own)) return () => own;
  throw new TabwiseError(
    own ? "INVALID_OPTION" : "WRONG_MODEL_KIND",
    own
      ? `This quantifier was saved as ${methodOf(own)}, and cannot change its method. Leave out ${context.hint({ method })}.`
      : "This model holds no held-out predictions, which class shares need. It comes from an estimator's own fit, from an earlier release, or from too few rows. Train it again.",
  );
}

/** Classifies each row once, for the whole batch and for its groups. */
export async function quantify(model: ShareModel, data: Data, given: QuantifyOptions): Promise<BatchShares> {
  const options = checkOptions("quantify", given, quantifyRules);
  const context = contextOf(options);
  const { period, seed, strict } = options;
  if (period && options.by === undefined) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `${context.hint({ period })} needs ${context.hint({ by: "COLUMN" })}, a column of dates.`,
    );
  }
  const quantifierFor = planQuantifier(model, options.method, context);
  const { schema, basis } = model;
  const names = model.features.map(({ name }) => name);
  const source = await openSource(data, options, context, names);
  const by = options.by === undefined ? undefined : resolveColumn(source, options.by, "column to group by");
  const byFeature = by === undefined ? undefined : findName(by, names);
  const spelling = schema?.columns.find(({ name }) => name === byFeature)?.spelling;
  const extra: Extra | undefined =
    by === undefined ? undefined : { name: by, type: period ? "date" : "category", spelling };
  const batch = await readBatch(source, model, extra, strict, context);
  checkRows(batch.features, model, strict, context);

  const binned = schema && binBatch(batch.features, schema, batch.groups);
  const compare = (
    reference: Schema,
    ignored: readonly (string | undefined)[],
    rows?: Int32Array,
  ): ColumnDrift[] => {
    const judges = ({ name }: { readonly name: string }): boolean => !ignored.includes(name);
    return binned ? compareColumns(binned, reference, { rows, judges }).filter(judges) : [];
  };
  // A model may have learned that a class grew with time. In another period, that would be counted as evidence.
  const dates = basis?.heldOut.undated?.columns ?? [];
  const withDates = schema ? compare(schema, []) : [];
  const moved = withDates.flatMap(({ name, drifted }) => (drifted && dates.includes(name) ? name : []));
  const isUndated = dates.length > 0 && (moved.length > 0 || by !== undefined);
  if (moved.length > 0) {
    const message = `The batch covers another period than training, by ${describeList(moved)}. That would bias the shares, so they are estimated without the dates.`;
    context.onWarning({ code: "DATES_LEFT_OUT", message, column: moved[0], columns: moved });
  }
  const quantifier = quantifierFor(isUndated);
  const outputs = await classifyAll(
    model,
    isUndated ? blanked(batch.features, dates) : batch.features,
    spanOf(context, 0, 0.5),
  );
  const end = by === undefined ? 1 : 0.6;
  const whole = await sharesOf(
    quantifier,
    outputs,
    schema && isUndated ? compare(schema, dates) : withDates,
    seed,
    spanOf(context, 0.5, end),
  );
  if (!whole.assumptionHolds) warnOfFailure("The batch differs", whole.driftedColumns, context);
  const result = { method: methodOf(quantifier), ...whole, emptyRows: batch.emptyRows };
  if (by === undefined || !batch.extra) return { ...result, warnings: context.warnings };
  const groups = await sharesByGroup(
    model,
    { quantifier, outputs, compare: (reference, rows) => compare(reference, [...dates, byFeature], rows) },
    groupsOf(new Table([batch.extra]).column(by), period),
    { by, period, seed },
    spanOf(context, end, 1),
  );
  return { ...result, by, groups, warnings: context.warnings };
}
