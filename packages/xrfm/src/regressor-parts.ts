import type { Features, Matrix } from "@tabwise/core";
import type { Field } from "@tabwise/core/toolkit";
import type { Targets } from "@tabwise/rfm";
import { isTwoDimensional, readTargets } from "@tabwise/rfm/internal";
import { residualsOf } from "./intervals.js";
import type { FitRequest, Model, XRFMFitOptions } from "./model.js";

/** What a regressor learns beside its models. */
export type RegressorParts = { readonly isVector: boolean; readonly residuals?: Matrix };

/** `parts` has its answer once the request has been fitted. */
export function regressionRequest(
  X: Features,
  y: Targets,
  { validation, ...options }: XRFMFitOptions<Targets>,
): { request: FitRequest; parts(): RegressorParts } {
  const isVector = !isTwoDimensional(y);
  let residuals: Matrix | undefined;
  const request: FitRequest = {
    all: { X, truth: readTargets("y", y) },
    validation: validation && { X: validation.X, truth: readTargets("validation.y", validation.y) },
    options,
    finish: (held) => {
      residuals = held && residualsOf(held);
      return held?.values;
    },
  };
  return { request, parts: () => ({ isVector, residuals }) };
}

export function readRegressorParts(state: Field, { forest: { coding } }: Model): RegressorParts {
  const isVector = state.get("isVector").boolean();
  if (coding.kind !== "regression" || (isVector && coding.scales.length > 1))
    throw state.invalid("a regression");
  return { isVector, residuals: state.get("residuals").optional()?.matrix(coding.scales.length) };
}
