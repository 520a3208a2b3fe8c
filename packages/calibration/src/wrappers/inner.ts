import { type Matrix, type RunOptions, TabwiseError } from "@tabwise/core";
import { describe, isMatrix, type Rule, rule, toMatrix } from "@tabwise/core/toolkit";
import { Calibrator, type CalibratorLike, type Warn } from "../calibrator.js";
import type { Outcomes } from "../input/outcomes.js";
import { assertDistributions } from "../input/read-scores.js";
import type { Scores } from "../input/scores.js";
import type { CalibratorOperation } from "../operations.js";
import { finish, finishInSlices, type Steps } from "../steps.js";

// A wrapper reaches what it wraps only through the public contract, so a user's own calibrator works too.

const nameOf = ({ kind }: CalibratorLike): string => (kind ? ` ${describe(kind)}` : "");

export const calibratorRule: Rule = /* @__PURE__ */ rule.implementing(
  "a calibrator, with fit, predictProba and with",
  "fit",
  "predictProba",
  "with",
);

/** A fitted copy of a calibrator. Ours are fitted in steps, and any other in one. */
export function* fittingCopy(
  calibrator: CalibratorLike,
  scores: Scores,
  { labels, weights, facts }: Outcomes,
  warn?: Warn,
): Steps<CalibratorLike> {
  const copy = calibrator.with({});
  if (weights && !copy.takesWeights) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `The calibrator${nameOf(copy)} does not take weights. Leave them out, or have its fit honour them and set its takesWeights to true.`,
    );
  }
  const { weights: _, ...splitting } = facts?.options ?? {};
  const input = { ...scores.asInput(), labels, ...splitting, ...(weights && { weights }) };
  // A subclass that has a fit of its own must get the call.
  if (copy instanceof Calibrator && copy.fit === Calibrator.prototype.fit) yield* copy.fitting(input);
  else if (copy.fit(input) instanceof Promise) {
    throw new TabwiseError(
      "INVALID_OPTION",
      "A calibrator's fit must be synchronous, but it returned a Promise.",
    );
  }
  for (const warning of copy.warnings ?? []) warn?.(warning);
  return copy;
}

/** A fitted copy of a calibrator. `labels` are column indexes, and `warn` hears the fit's warnings. */
export function fitCopy(
  calibrator: CalibratorLike,
  scores: Scores,
  labels: Int32Array,
  warn?: Warn,
  weights?: Float64Array,
): CalibratorLike {
  return finish(fittingCopy(calibrator, scores, { labels, weights }, warn));
}

/** Like `fitCopy`, in slices between which the event loop runs. One that cross-validates splits by `facts`. */
export function fitCopyAsync(
  calibrator: CalibratorLike,
  scores: Scores,
  outcomes: Outcomes,
  { signal, onWarning }: RunOptions,
): Promise<CalibratorLike> {
  return finishInSlices(fittingCopy(calibrator, scores, outcomes, onWarning), signal);
}

/** The operations of a fitted calibrator, or an error if it does not give them. */
export function operationsOf(calibrator: CalibratorLike): readonly CalibratorOperation[] {
  if (calibrator.describe) return calibrator.describe();
  throw new TabwiseError(
    "INVALID_OPTION",
    `The calibrator${nameOf(calibrator)} is your own code, which an ONNX file cannot hold. Give it a describe method, or fit with a calibrator that has a name, such as "ts-mix".`,
  );
}

/** A fitted calibrator's probabilities. Those of a calibrator that is not ours are checked. */
export function predictWith(calibrator: CalibratorLike, scores: Scores): Matrix {
  const result: unknown = calibrator.predictProba(scores.asInput());
  if (calibrator instanceof Calibrator) return result as Matrix;
  const name = "The calibrator's result";
  if (!isMatrix(result) || result.rows !== scores.rows || result.columns !== scores.classCount) {
    const found = isMatrix(result) ? `${result.rows} × ${result.columns}` : describe(result);
    throw new TabwiseError(
      "SHAPE_MISMATCH",
      `${name} must be a ${scores.rows} × ${scores.classCount} Matrix, but it is ${found}.`,
    );
  }
  const probabilities = toMatrix(name, result);
  assertDistributions(name, probabilities, "Correct its predictProba.");
  return probabilities;
}

/** The same, in steps for our calibrators. */
export function* predictingWith(calibrator: CalibratorLike, scores: Scores): Steps<Matrix> {
  const isOurs =
    calibrator instanceof Calibrator && calibrator.predictProba === Calibrator.prototype.predictProba;
  return isOurs ? yield* calibrator.predicting(scores.asInput()) : predictWith(calibrator, scores);
}
