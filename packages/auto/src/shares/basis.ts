import { type Column, type Label, TabwiseError } from "@tabwise/core";
import { describe, describeList, type Field, plural } from "@tabwise/core/toolkit";
import { aurocOvr } from "@tabwise/metrics";
import type { AggregativeQuantifier } from "@tabwise/quantify";
import type { HeldOutPredictions } from "@tabwise/xrfm";
import type { Context } from "../context.js";
import type { Schema } from "../schema/schema.js";
import { rowsByCode } from "../statistics.js";
import { labelsOf, type TrainingSet } from "../training/training-set.js";
import { type Grouping, readGrouping, summariseGroups } from "./groupings.js";
import { type HeldOutClasses, readHeldOut, sortHeldOut } from "./held-out.js";

/** What a classifier needs beside itself to estimate class shares. */
export interface ShareBasis {
  readonly heldOut: HeldOutClasses;
  readonly groupings: readonly Grouping[];
}

interface Extras {
  readonly schema?: Schema;
  /** The columns that later batches will have moved along. */
  readonly dates: readonly string[];
  /** Columns that the model does not read, but that batches will be grouped by. */
  readonly others?: readonly Column[];
  readonly signal?: AbortSignal;
}

export async function learnBasis(
  data: TrainingSet,
  held: HeldOutPredictions,
  { schema, dates, others = [], signal }: Extras,
): Promise<ShareBasis> {
  const { features, classes } = data;
  const labels = labelsOf(data);
  const { heldOut, rows } = await sortHeldOut(held, { features, labels, groups: data.byRow.groups, dates });
  const training = { features, others, labels, classCount: classes.length, schema };
  return { heldOut, groupings: await summariseGroups(training, heldOut, rows, signal) };
}

export function readBasis(field: Field, classCount: number, schema: Schema | undefined): ShareBasis {
  const heldOut = readHeldOut(field.get("heldOut"), classCount);
  return {
    heldOut,
    groupings: field.get("groupings").list((grouping) => readGrouping(grouping, schema, heldOut)),
  };
}

export type LabelledRows = Pick<HeldOutClasses, "labels" | "probabilities">;

/** Fits `quantifier`, in place, on a classifier's outputs for rows of known classes. */
export function fitOnOutputs(
  quantifier: AggregativeQuantifier,
  classes: readonly Label[],
  { labels, probabilities }: LabelledRows,
  independence: number,
): AggregativeQuantifier {
  const effectiveRows = independence < 1 ? Math.max(classes.length, independence * labels.length) : undefined;
  return quantifier.fitAggregation({
    classes,
    labels: Array.from(labels, (label) => classes[label]),
    probabilities,
    effectiveRows,
  });
}

const FEW_ROWS = 8;
/** That of two normal classes which lie 0.8 deviations apart. */
const WEAK_AUC = 0.71;

/** Refuses classes whose errors are unknown, and warns of those whose shares are fragile. */
export function checkBasis(
  { heldOut: { labels, probabilities } }: ShareBasis,
  classes: readonly Label[],
  { onWarning }: Context,
): void {
  const counts = rowsByCode(labels, classes.length).map(({ length }) => length);
  const absent = classes.filter((_, k) => counts[k] === 0);
  if (absent.length > 0) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `Class shares cannot be estimated, because training had too few rows of ${describeList(absent)} to hold any out. Each class needs some dozens.`,
    );
  }
  for (const [k, count] of counts.entries()) {
    const message = `Class ${describe(classes[k])} has only ${plural(count, "held-out row")}, so its share and interval are rough. Train on more rows of it.`;
    if (count < FEW_ROWS) onWarning({ code: "RARE_CLASS", message, count, total: labels.length });
  }
  const weak = classes.filter((_, k) => {
    const own = {
      labels: labels.map((label) => Number(label === k)),
      probabilities: Float64Array.from(labels, (_, row) => probabilities.get(row, k)),
    };
    return counts[k] >= FEW_ROWS && aurocOvr.compute(own) < WEAK_AUC;
  });
  const message = `The classifier can hardly recognise ${describeList(weak)}, so a change in the rows that is too slight to detect can move their shares outside the interval. Only more telling columns will help.`;
  if (weak.length > 0) onWarning({ code: "WEAK_CLASSIFIER", message });
}
