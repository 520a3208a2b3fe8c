import type { Label } from "@tabwise/core";
import type { Field, Serialisable } from "@tabwise/core/toolkit";
import { readLabelsField, readPrevalenceField } from "../saving.js";
import { OUTPUT_FORMS, outputWidth } from "./outputs.js";
import type { Stage } from "./stage.js";

export function writeStage({
  form,
  outputs,
  labels,
  trainingPrevalence,
}: Stage): Record<string, Serialisable> {
  return { form, outputs, labels, trainingPrevalence };
}

/** Without the classifier. */
export function readStage(state: Field, classes: readonly Label[]): Stage {
  const form = state.get("form").oneOf(OUTPUT_FORMS);
  const outputs = state.get("outputs").matrix(undefined, outputWidth(form, classes.length));
  const labels = readLabelsField(state.get("labels"), outputs.rows, classes.length);
  const trainingPrevalence = readPrevalenceField(state.get("trainingPrevalence"), classes.length);
  return { form, classes, outputs, labels, trainingPrevalence };
}
