import { type Field, isObject } from "@tabwise/core/toolkit";
import { savedOptions } from "@tabwise/rfm/internal";
import type { CandidateOptions } from "./spaces.js";

/** One candidate of a search. It has a score or an error. */
export interface Trial {
  /** Your own kernel or split method appears by name. */
  readonly options: CandidateOptions;
  /** The rows that it was trained on, in each fold. */
  readonly rows: number;
  /** The tuning metric on the held-out rows. */
  readonly score?: number;
  readonly error?: string;
}

/** A trial whose options are JSON text, so that callers can be given copies and a file can hold them. */
export type TrialRecord = Omit<Trial, "options"> & { readonly options: string };

export const optionsText = (options: unknown): string =>
  JSON.stringify(isObject(options) ? savedOptions(options) : {});

/** The text, checked to be that of an object. */
export function readOptionsText(field: Field): string {
  const text = field.string();
  try {
    if (isObject(JSON.parse(text))) return text;
  } catch {
    // Reported below, like any other value that is not an object.
  }
  throw field.invalid("a set of options");
}

export function readTrial(field: Field): TrialRecord {
  return {
    options: readOptionsText(field.get("options")),
    rows: field.get("rows").integer(),
    score: field.get("score").optional()?.number(),
    error: field.get("error").optional()?.string(),
  };
}

export function trialOf({ options, rows, score, error }: TrialRecord): Trial {
  return { options: JSON.parse(options), rows, ...(error === undefined ? { score } : { error }) };
}
