import { unknownName } from "@tabwise/core/toolkit";
import { acce, f1e } from "./label-errors.js";
import * as errors from "./prevalence-errors.js";

const { biasBinary, meanBiasBinary, ...byOwnName } = errors;

export const prevalenceErrors = {
  ...byOwnName,
  bias_binary: biasBinary,
  mean_bias_binary: meanBiasBinary,
  absolute_error: errors.ae,
  mean_absolute_error: errors.mae,
  relative_absolute_error: errors.rae,
  mean_relative_absolute_error: errors.mrae,
  normalized_absolute_error: errors.nae,
  mean_normalized_absolute_error: errors.mnae,
  normalized_relative_absolute_error: errors.nrae,
  mean_normalized_relative_absolute_error: errors.mnrae,
  squared_ratio_error: errors.sre,
  dist_aitchison: errors.aqe,
  mean_dist_aitchison: errors.maqe,
  match_distance: errors.md,
  normalized_match_distance: errors.nmd,
};

const allErrors = { ...prevalenceErrors, acce, acc_error: acce, f1e, f1_error: f1e };

/** The errors that compare class shares, rather than labels. */
export type ErrorName = keyof typeof prevalenceErrors;

/**
 * An error by its name in QuaPy.
 * @example error.fromName("mrae")(truth, estimate, { sampleSize: 500 });
 */
export function fromName<Name extends keyof typeof allErrors>(name: Name): (typeof allErrors)[Name] {
  if (Object.hasOwn(allErrors, name)) return allErrors[name];
  throw unknownName("error", name, Object.keys(allErrors));
}
