// The steps before any estimate: reads a batch, compares its columns with training, and classifies its rows.
import { type Label, TabwiseError } from "@tabwise/core";
import { describeList } from "@tabwise/core/toolkit";
import { findName } from "@tabwise/datasets/toolkit";
import type { Context } from "../context.js";
import { type Batch, readBatch } from "../drift/batch.js";
import { binBatch, type ColumnDrift, compareColumns, type Scope } from "../drift/drift.js";
import { type Data, openSource } from "../input/open.js";
import { checkRows, type Extra } from "../input/read-rows.js";
import { resolveColumn } from "../input/source.js";
import type { Schema } from "../schema/schema.js";
import { withoutBlankTexts } from "../text/blanks.js";
import { checkBasis, fitOnOutputs, type LabelledRows } from "./basis.js";
import { type Correction, classifyAll, type ShareModel } from "./estimate.js";
import { blanked } from "./held-out.js";
import { checkClassCount, DEFAULT_METHOD, findMethod, methodOf, newQuantifier, orderOf } from "./methods.js";
import { readOrder } from "./ordered.js";
import type { Outputs } from "./outputs.js";
import type { QuantifyOptions } from "./result.js";

export interface Examined extends Correction {
  readonly batch: Batch;
  readonly outputs: Outputs;
  /** Learns the same correction from other held-out rows, such as a group's. Without any, it gives the model's own. */
  correctionOn(heldOut?: LabelledRows): Correction;
  /** What the quantifier learned from, if the model has it. */
  readonly heldOut?: LabelledRows;
  /** How the whole batch differs from training. */
  readonly columns: readonly ColumnDrift[];
  /** Compares some of the rows with a schema, leaving out the column that they are grouped by. */
  compareGroup(schema: Schema, scope: Omit<Scope, "judges">): ColumnDrift[];
}

const UNCORRECTED = ["CC", "PCC"];
/** A Predictor is fitted again after its rows were held out. That alone can put a tenth of a weak model's outputs out of place. */
const REFIT_TOLERANCE = 0.09;

/** Checks the request, and gives the function that fits the correction. */
function planQuantifier(
  { basis, quantifier: own, classes }: ShareModel,
  options: QuantifyOptions,
  context: Context,
): Examined["correctionOn"] {
  const method = findMethod(options.method ?? (own && methodOf(own)));
  const isOwn = own !== undefined && method === methodOf(own);
  if (UNCORRECTED.includes(method)) {
    const message = `${method} does not correct for the classifier's mistakes, so its intervals can miss when the shares have shifted.`;
    context.onWarning({ code: "UNCORRECTED_METHOD", message });
  }
  if (basis) {
    checkClassCount(method, classes, "the target", context);
    const order: readonly Label[] | undefined =
      readOrder(options.ordered, method, classes, context) ?? (isOwn ? orderOf(own) : undefined);
    checkBasis(basis, classes, context);
    const { independence } = basis.heldOut;
    const needsSafeguard = own === undefined && method !== DEFAULT_METHOD && !UNCORRECTED.includes(method);
    return (heldOut = basis.heldOut) => ({
      quantifier: fitOnOutputs(newQuantifier(method, order), classes, heldOut, independence),
      tolerance: own ? undefined : REFIT_TOLERANCE,
      safeguard: needsSafeguard
        ? fitOnOutputs(newQuantifier(DEFAULT_METHOD, undefined), classes, heldOut, independence)
        : undefined,
    });
  }
  if (isOwn && options.ordered === undefined) return () => ({ quantifier: own });
  const change = isOwn ? { ordered: options.ordered } : { method };
  throw new TabwiseError(
    own ? "INVALID_OPTION" : "WRONG_MODEL_KIND",
    own
      ? `This quantifier was saved as ${methodOf(own)}, and cannot change its method. Leave out ${context.hint(change)}, or train it again.`
      : "This model holds no held-out predictions, which class shares need. It comes from an estimator's own fit, from an earlier release, or from too few rows. Train it again.",
  );
}

export async function examine(
  model: ShareModel,
  data: Data,
  options: QuantifyOptions,
  context: Context,
): Promise<Examined> {
  const correctionOn = planQuantifier(model, options, context);
  const { schema, basis } = model;
  const names = model.features.map(({ name }) => name);
  const source = await openSource(data, options, context, names);
  const by = options.by === undefined ? undefined : resolveColumn(source, options.by, "column to group by");
  const byFeature = by === undefined ? undefined : findName(by, names);
  const spelling = schema?.columns.find(({ name }) => name === byFeature)?.spelling;
  const extra: Extra | undefined =
    by === undefined ? undefined : { name: by, type: options.period ? "date" : "category", spelling };
  const batch = withoutBlankTexts(
    await readBatch(source, model, extra, options.strict, context),
    model,
    context,
  );
  checkRows(batch.features, model, options.strict, context);

  const binned = schema && binBatch(batch.features, schema, batch.groups);
  const compare = (
    reference: Schema | undefined,
    ignored: readonly (string | undefined)[],
    scope?: Omit<Scope, "judges">,
  ): ColumnDrift[] => {
    const judges = ({ name }: { readonly name: string }): boolean => !ignored.includes(name);
    return binned && reference ? compareColumns(binned, reference, { ...scope, judges }).filter(judges) : [];
  };
  // A model may have learned that a class grew with time. In another period, that would be counted as evidence.
  const undated = basis?.heldOut.undated;
  const dates = undated?.columns ?? [];
  const withDates = compare(schema, []);
  const moved = withDates.flatMap(({ name, drifted }) => (drifted && dates.includes(name) ? name : []));
  const isUndated = dates.length > 0 && (moved.length > 0 || by !== undefined);
  if (moved.length > 0) {
    const message = `The batch covers another period than training, by ${describeList(moved)}. That would bias the shares, so they are estimated without the dates.`;
    context.onWarning({ code: "DATES_LEFT_OUT", message, column: moved[0], columns: moved });
  }
  const heldOut = basis && { ...basis.heldOut, ...(isUndated && undated) };
  const correction = correctionOn(heldOut);
  for (const warning of basis ? correction.quantifier.warnings : []) context.onWarning(warning);
  return {
    batch,
    outputs: await classifyAll(model, isUndated ? blanked(batch.features, dates) : batch.features, context),
    ...correction,
    correctionOn,
    heldOut,
    columns: isUndated ? compare(schema, dates) : withDates,
    compareGroup: (reference, scope) => compare(reference, [...dates, byFeature], scope),
  };
}
