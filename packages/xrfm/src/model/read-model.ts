import { type Field, isObject } from "@tabwise/core/toolkit";
import type { LoadOptions } from "@tabwise/rfm";
import { restoredOptions, taskOf } from "@tabwise/rfm/internal";
import type { ModelShape } from "@tabwise/search";
import { resolveSettings, xrfmRules } from "../options.js";
import { XRFMModel } from "./xrfm-model.js";

/** The name of xRFM among the families of a search. */
export const XRFM_FAMILY = "xrfm";

/** JSON text, checked to be that of an object. */
export function readOptionsText(field: Field): string {
  const text = field.string();
  try {
    if (isObject(JSON.parse(text))) return text;
  } catch {
    // Reported below, like any other value that is not an object.
  }
  throw field.invalid("a set of options");
}

/** Opens a member of an ensemble. */
export function readXRFM(state: Field, settings: Field, { task, kinds, features }: ModelShape): XRFMModel {
  const saved = restoredOptions(JSON.parse(readOptionsText(settings)), kinds as LoadOptions["kinds"]);
  const model = XRFMModel.read(state, resolveSettings("member", task, saved, xrfmRules));
  const { encodings } = model.encoder;
  const fits =
    encodings.length === features.length && features.every(({ name }, j) => name === encodings[j].name);
  if (!fits || taskOf(model.forest.coding) !== task)
    throw state.invalid("a model of the ensemble's task and columns");
  return model;
}
