import { type Field, isObject } from "@tabwise/core/toolkit";
import { savedOptions } from "@tabwise/rfm/internal";
import type { CandidateOptions } from "../family/spaces.js";
import { readOptionsText, XRFM_FAMILY } from "../model/read-model.js";

/** One candidate of a search. It has a score or an error. */
export interface Trial {
  /** Such as "xrfm". */
  readonly family: string;
  /** Your own kernel or split method appears by name. Another family has options of its own. */
  readonly options: CandidateOptions;
  /** The rows that it was trained on, in each fold. */
  readonly rows: number;
  /** The tuning metric on the held-out rows. */
  readonly score?: number;
  readonly error?: string;
}

/** A trial whose options are JSON text, so that callers can be given copies and a file can hold them. */
export type SavedTrial = Omit<Trial, "options"> & { readonly options: string };

export const optionsText = (options: unknown): string =>
  JSON.stringify(isObject(options) ? savedOptions(options) : {});

/** Files of format 1 name no family. */
export const readFamily = (field: Field): string => field.get("family").optional()?.string() ?? XRFM_FAMILY;

export function readTrial(field: Field): SavedTrial {
  return {
    family: readFamily(field),
    options: readOptionsText(field.get("options")),
    rows: field.get("rows").integer(),
    score: field.get("score").optional()?.number(),
    error: field.get("error").optional()?.string(),
  };
}

export function trialOf({ family, options, rows, score, error }: SavedTrial): Trial {
  return { family, options: JSON.parse(options), rows, ...(error === undefined ? { score } : { error }) };
}
