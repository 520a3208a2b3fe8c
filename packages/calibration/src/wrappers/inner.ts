import { type Loadable, type Matrix, TabwiseError } from "@tabwise/core";
import {
  checkOptions,
  describe,
  type Field,
  isMatrix,
  type Rule,
  rule,
  type Serialisable,
  toMatrix,
} from "@tabwise/core/toolkit";
import { Calibrator, type CalibratorLike, type LoadOptions, type Warn } from "../calibrator.js";
import type { Outcomes } from "../input/outcomes.js";
import { assertDistributions } from "../input/read-scores.js";
import type { Scores } from "../input/scores.js";
import type { CalibratorOperation } from "../operations.js";
import { finish, type Steps } from "../steps.js";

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

export function fitCopy(
  calibrator: CalibratorLike,
  scores: Scores,
  labels: Int32Array,
  warn?: Warn,
  weights?: Float64Array,
): CalibratorLike {
  return finish(fittingCopy(calibrator, scores, { labels, weights }, warn));
}

/** The operations of a fitted calibrator, or an error if it does not give them. */
export function operationsOf(calibrator: CalibratorLike): readonly CalibratorOperation[] {
  if (calibrator.describe) return calibrator.describe();
  throw new TabwiseError(
    "INVALID_OPTION",
    `The calibrator${nameOf(calibrator)} is your own code, which an ONNX file cannot hold. Give it a describe method, or fit with a calibrator that has a name, such as "ts-mix".`,
  );
}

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

export function writePart(part: Pick<CalibratorLike, "kind" | "save">): Serialisable {
  if (typeof part.kind !== "string" || !part.save) {
    throw new TabwiseError(
      "INVALID_INPUT",
      "This cannot be saved: what it wraps needs a kind and a save method.",
    );
  }
  return { kind: part.kind, bytes: part.save() };
}

export function readKinds(owner: string, options: LoadOptions): readonly Loadable[] {
  const kinds: Rule = {
    expected: "a list of classes that have a static kind and load",
    accepts: (value) =>
      Array.isArray(value) &&
      value.every((item) => typeof item?.kind === "string" && typeof item.load === "function"),
  };
  return checkOptions(owner, options, { kinds }).kinds ?? [];
}

export function readPart(field: Field, kinds: readonly Loadable[]): unknown {
  const kind = field.get("kind").string();
  const found = kinds.find((candidate) => candidate.kind === kind);
  if (found) return found.load(field.get("bytes").bytes());
  throw new TabwiseError(
    "WRONG_MODEL_KIND",
    `This file holds a part of kind ${describe(kind)}, which this package does not know. Pass its class to load, as { kinds: [${kind}] }.`,
  );
}
