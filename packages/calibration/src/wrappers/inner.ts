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
import { assertDistributions } from "../input/read-scores.js";
import type { Scores } from "../input/scores.js";

// A wrapper reaches what it wraps only through the public contract, so a user's own calibrator works too.

export const calibratorRule: Rule = /* @__PURE__ */ rule.implementing(
  "a calibrator, with fit, predictProba and with",
  "fit",
  "predictProba",
  "with",
);

export function fitCopy(
  calibrator: CalibratorLike,
  scores: Scores,
  labels: Int32Array,
  warn?: Warn,
): CalibratorLike {
  const copy = calibrator.with({});
  if (copy.fit({ ...scores.asInput(), labels }) instanceof Promise) {
    throw new TabwiseError(
      "INVALID_OPTION",
      "A calibrator's fit must be synchronous, but it returned a Promise.",
    );
  }
  for (const warning of copy.warnings ?? []) warn?.(warning);
  return copy;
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
