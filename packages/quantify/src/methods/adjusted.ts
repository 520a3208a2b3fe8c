import { type Matrix, TabwiseError } from "@tabwise/core";
import { rule, transpose, zeros } from "@tabwise/core/toolkit";
import { dot, rowProducts } from "@tabwise/tensor/toolkit";
import { AggregativeQuantifier } from "../aggregative/aggregative-quantifier.js";
import { type Aggregator, outputsByClass, type Validation } from "../aggregative/aggregator.js";
import type { AggregativeOptions } from "../aggregative/options.js";
import type { MethodInput } from "../aggregative/outputs.js";
import type { AnyClassifier } from "../contract.js";
import { normalisations } from "../normalize.js";
import { linearSolver } from "../numeric/linear-system.js";
import { nonNegativeQuadratic, simplexQuadratic } from "../numeric/quadratic.js";
import { columnMeans, normalised, sum } from "../numeric/vectors.js";
import { type OrderedOptions, orderedRules } from "../ordered/roughness.js";
import { smoothed } from "../ordered/smoothing.js";
import type { BatchLoss } from "../ordered/strength.js";
import { uniformPrevalence } from "../prevalence.js";
import { rowView } from "../vector-input.js";

/** The options of {@link ACC} and {@link PACC}. */
export interface AdjustedOptions extends AggregativeOptions, OrderedOptions {
  /**
   * "minimize" finds the prevalence that explains the count best. The others solve the equations; if those are singular,
   * "exact-cc" (or "exact") returns the plain count and "exact-raise" throws. @defaultValue "minimize"
   */
  readonly solver?: "minimize" | "exact" | "exact-cc" | "exact-raise";
  /** "invariant-ratio" replaces the last equation by "the shares sum to 1". @defaultValue "inversion" */
  readonly method?: "inversion" | "invariant-ratio";
  /** Makes a prevalence of an exact solution; with "none", shares may be negative. @defaultValue "clip" */
  readonly norm?: "clip" | "mapsimplex" | "condsoftmax" | "none";
}

/** Row j is the mean output on class j. A class with no row is taken to be recognised perfectly. */
function classMeans(validation: Validation): Matrix {
  const { length } = validation.classes;
  const means = zeros(length, length);
  for (const [k, outputs] of outputsByClass(validation).entries()) {
    if (outputs.rows > 0) rowView(means, k).set(columnMeans(outputs));
    else rowView(means, k)[k] = 1;
  }
  return means;
}

/** With A = rows - target, this is A·Aᵀ. For shares p, pᵀA·Aᵀp is the squared distance from their mixture to `target`. */
function gramOfGaps(means: Matrix, target: Float64Array): Float64Array {
  const size = target.length;
  const gaps = zeros(size, size);
  for (let at = 0; at < gaps.data.length; at++) gaps.data[at] = means.data[at] - target[at % size];
  const gram = new Float64Array(size * size);
  rowProducts(gaps, gaps, gram);
  return gram;
}

function squaredDistance(means: Matrix, target: Float64Array): BatchLoss {
  const { length } = target;
  const gram = gramOfGaps(means, target);
  return {
    value: (shares) =>
      shares.reduce(
        (total, share, k) => total + share * dot(gram.subarray(k * length, (k + 1) * length), shares),
        0,
      ),
    minimise: (penalty, near = uniformPrevalence(length)) =>
      simplexQuadratic(
        gram.map((entry, at) => 2 * entry + penalty[at]),
        new Float64Array(length),
        near,
      ),
  };
}

/**
 * The mixture of the rows that is nearest to `target`. With A = rows - target, minimising ‖Aᵀx‖² + (Σx - 1)² over x ≥ 0
 * gives a multiple of it, and needs no equality constraint.
 */
function nearestMixture(means: Matrix, target: Float64Array): Float64Array {
  const gram = gramOfGaps(means, target).map((entry) => entry + 1);
  const ones = new Float64Array(target.length).fill(1);
  return normalised(nonNegativeQuadratic(gram, ones, ones));
}

abstract class AdjustedCount extends AggregativeQuantifier<AdjustedOptions> {
  protected static override readonly optionRules = {
    ...orderedRules,
    solver: rule.oneOf(["minimize", "exact", "exact-cc", "exact-raise"]),
    method: rule.oneOf(["inversion", "invariant-ratio"]),
    norm: rule.oneOf(["clip", "mapsimplex", "condsoftmax", "none"]),
  };

  constructor(classifier?: AnyClassifier, options?: AdjustedOptions) {
    super(classifier, options);
    const { tau = 0, solver = "minimize" } = this.options;
    if (tau !== 0 && solver !== "minimize") {
      throw new TabwiseError(
        "INVALID_OPTION",
        `${this.kind}: the solver "${solver}" cannot smooth. Leave out solver or tau.`,
      );
    }
  }

  protected learn(validation: Validation): Aggregator {
    const { solver = "minimize", method = "inversion", norm = "clip" } = this.options;
    const means = classMeans(validation);
    const last = means.columns - 1;
    if (method === "invariant-ratio") for (let k = 0; k <= last; k++) rowView(means, k)[last] = 1;
    const solve = linearSolver(transpose(means));
    if (!solve) {
      const message = `${this.kind} cannot tell all classes apart: the classifier's confusion matrix is singular, as when a class is never predicted.`;
      if (solver === "exact-raise")
        throw new TabwiseError("INVALID_INPUT", `${message} Use the solver "minimize".`);
      validation.warn({ code: "SINGULAR_CONFUSION", message: `${message} Some shares are guesses.` });
    }
    const countOf = (rows: Matrix): Float64Array => normalised(columnMeans(rows));
    const targetOf = (count: Float64Array): Float64Array =>
      method === "inversion" ? count : count.with(last, 1);
    const adjust = (count: Float64Array): Float64Array => {
      const target = targetOf(count);
      const exact = solve?.(target);
      if (solver !== "minimize") return exact ?? count;
      const isPrevalence = exact?.every((share) => share >= 0) && Math.abs(sum(exact) - 1) < 1e-9;
      return exact && isPrevalence ? exact : nearestMixture(means, target);
    };
    const plain: Aggregator = { estimate: (rows) => normalisations[norm](adjust(countOf(rows))) };
    return smoothed(this.kind, this.options, validation, plain, (rows) =>
      squaredDistance(means, targetOf(countOf(rows))),
    );
  }
}

/** Adjusted classify and count (Forman, 2005): corrects the count of labels by the classifier's confusion matrix. */
export class ACC extends AdjustedCount {
  static override readonly kind: string = "ACC";
  protected static override readonly input: MethodInput = "predictions";
}

/** ACC on probabilities (Bella, Ferri, Hernández-Orallo and Ramírez-Quintana, 2010). */
export class PACC extends AdjustedCount {
  static override readonly kind: string = "PACC";
}
