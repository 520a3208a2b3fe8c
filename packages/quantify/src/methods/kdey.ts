import { Matrix, Rng, TabwiseError } from "@tabwise/core";
import { checkValue, rowRange, rule, zeros } from "@tabwise/core/toolkit";
import { AggregativeQuantifier } from "../aggregative/aggregative-quantifier.js";
import { type Aggregator, outputsByClass, type Validation } from "../aggregative/aggregator.js";
import type { AggregativeOptions } from "../aggregative/options.js";
import { type AnyClassifier, fractionRule } from "../contract.js";
import { mixtureWeights } from "../numeric/mixture-weights.js";
import { nonNegativeQuadratic } from "../numeric/quadratic.js";
import { minimiseOnSimplex, type SimplexLoss } from "../numeric/simplex.js";
import { columnMeans, mean, normalised } from "../numeric/vectors.js";
import { uniformPrevalence } from "../prevalence.js";
import { rowView } from "../vector-input.js";
import { Density, densityTable, type KDEyBandwidth, withoutOwnKernels } from "./densities.js";
import { logRatioDensities } from "./log-ratio-densities.js";

// The three KDEy methods are those of Moreo, González and del Coz, "Kernel density estimation for multiclass quantification" (2025).

/** The options of {@link KDEyML}. */
export interface KDEyMLOptions extends AggregativeOptions {
  /** The kernel's width, or "scott" or "silverman". For the Gaussian kernel it is below 1. @defaultValue 0.1 */
  readonly bandwidth?: KDEyBandwidth;
  /** "aitchison" measures between the probabilities' centred logarithms. "ilr" is the same. @defaultValue "gaussian" */
  readonly kernel?: "gaussian" | "aitchison" | "ilr";
  /** For "aitchison": first moves the probabilities this part of the way to equal ones. @defaultValue 0 */
  readonly shrinkage?: number;
}

/** The options of {@link KDEyHD}. */
export interface KDEyHDOptions extends AggregativeOptions {
  /** The kernel's width, between 0 and 1, or "scott" or "silverman". @defaultValue 0.1 */
  readonly bandwidth?: KDEyBandwidth;
  /** The number of random points on which the distance is measured. @defaultValue 10000 */
  readonly montecarloTrials?: number;
}

/** The options of {@link KDEyCS}. */
export interface KDEyCSOptions extends AggregativeOptions {
  /** The kernel's width, between 0 and 1. @defaultValue 0.1 */
  readonly bandwidth?: number;
}

const bandwidthRule = rule.either(fractionRule, rule.oneOf(["scott", "silverman"]));

/** The density of each class's outputs, the unit that they are measured in, and the floor of 1e-10 in that unit. */
function classDensities(
  validation: Validation,
  bandwidth: KDEyBandwidth = 0.1,
): { readonly densities: Density[]; readonly logUnit: number; readonly floor: number } {
  const densities = outputsByClass(validation).map((outputs) => new Density(outputs, bandwidth));
  const logUnit = Math.max(...densities.map(({ logPeak }) => logPeak));
  return { densities, logUnit, floor: Math.max(1e-250, Math.min(1e50, 1e-10 * Math.exp(-logUnit))) };
}

/** The mixture of the classes' densities of probabilities under which the batch is likeliest. Any number of classes. */
export class KDEyML extends AggregativeQuantifier<KDEyMLOptions> {
  static override readonly kind: string = "KDEyML";
  protected static override readonly optionRules = {
    bandwidth: rule.either(rule.positive, rule.oneOf(["scott", "silverman"])),
    kernel: rule.oneOf(["gaussian", "aitchison", "ilr"]),
    shrinkage: rule.number("a number from 0 to below 1", (value) => value >= 0 && value < 1),
  };

  constructor(classifier?: AnyClassifier, options?: KDEyMLOptions) {
    super(classifier, options);
    const { kernel = "gaussian", bandwidth = 0.1, shrinkage = 0 } = this.options;
    if (kernel !== "gaussian") return;
    checkValue(this.kind, "bandwidth", bandwidth, bandwidthRule);
    if (shrinkage > 0)
      throw new TabwiseError("INVALID_OPTION", `${this.kind}: shrinkage needs the kernel "aitchison".`);
  }

  protected learn(validation: Validation): Aggregator {
    const { kernel = "gaussian", bandwidth = 0.1, shrinkage = 0 } = this.options;
    const estimate = (rows: Matrix): Float64Array => mixtureWeights(rows);
    if (kernel !== "gaussian") return { ...logRatioDensities(validation, bandwidth, shrinkage), estimate };
    const { densities, logUnit, floor } = classDensities(validation, bandwidth);
    return {
      prepare: (outputs) => densityTable(densities, outputs, logUnit, floor),
      leaveOneOut: withoutOwnKernels(densities, validation.labels, logUnit, floor),
      estimate,
    };
  }
}

/** The mean of (√mixture - √batch)², where both are already divided by the density that the points came from. */
function squaredHellinger({ data, rows, columns }: Matrix, batchRoots: Float64Array): SimplexLoss {
  const evaluate = (prevalence: Float64Array, gradient?: Float64Array): number => {
    gradient?.fill(0);
    let total = 0;
    for (let row = 0, start = 0; row < rows; row++, start += columns) {
      let mixture = 0;
      for (let k = 0; k < columns; k++) mixture += data[start + k] * prevalence[k];
      const root = Math.sqrt(mixture);
      const gap = root - batchRoots[row];
      total += gap * gap;
      if (gradient)
        for (let k = 0, slope = gap / root / rows; k < columns; k++) gradient[k] += slope * data[start + k];
    }
    return total / rows;
  };
  return { value: (prevalence) => evaluate(prevalence), gradient: evaluate };
}

/** The mixture of the classes' densities that is nearest to the batch's in Hellinger distance, by importance sampling. */
export class KDEyHD extends AggregativeQuantifier<KDEyHDOptions> {
  static override readonly kind: string = "KDEyHD";
  protected static override readonly optionRules = {
    bandwidth: bandwidthRule,
    montecarloTrials: rule.integer(1, 10_000_000),
  };

  protected learn(validation: Validation): Aggregator {
    const { bandwidth = 0.1, montecarloTrials = 10_000, seed } = this.options;
    const { densities, logUnit, floor } = classDensities(validation, bandwidth);
    const { length } = densities;
    const each = Math.max(1, Math.floor(montecarloTrials / length));
    const points = zeros(each * length, length);
    const rng = new Rng(seed);
    for (const [k, density] of densities.entries())
      density.sample(rowRange(points, k * each, (k + 1) * each), rng);
    const table = densityTable(densities, points, logUnit, floor);
    const reference = Float64Array.from({ length: points.rows }, (_, row) => mean(rowView(table, row)));
    for (let at = 0; at < table.data.length; at++) table.data[at] /= reference[Math.floor(at / length)];
    return {
      estimate(outputs): Float64Array {
        const batch = new Density(outputs, bandwidth).at(points, logUnit);
        const roots = batch.map((density, row) => Math.sqrt((density + floor) / reference[row]));
        return minimiseOnSimplex(squaredHellinger(table, roots), length);
      },
    };
  }
}

/** The mixture that is nearest in Cauchy-Schwarz divergence, which has a closed form for Gaussian kernels. */
export class KDEyCS extends AggregativeQuantifier<KDEyCSOptions> {
  static override readonly kind: string = "KDEyCS";
  protected static override readonly optionRules = { bandwidth: fractionRule };

  protected learn(validation: Validation): Aggregator {
    // The overlap of two kernels is a kernel of twice the variance.
    const { densities, logUnit } = classDensities(validation, Math.SQRT2 * (this.options.bandwidth ?? 0.1));
    const overlaps = (outputs: Matrix): Matrix => densityTable(densities, outputs, logUnit, 0);
    const gram = zeros(densities.length, densities.length);
    for (const [k, outputs] of outputsByClass(validation).entries()) {
      const centres = outputs.rows > 0 ? outputs : Matrix.from([uniformPrevalence(densities.length)]);
      rowView(gram, k).set(columnMeans(overlaps(centres)));
    }
    const start = uniformPrevalence(densities.length);
    return {
      prepare: overlaps,
      leaveOneOut: withoutOwnKernels(densities, validation.labels, logUnit, 0),
      // The divergence ignores scale, so its minimum is a multiple of the non-negative least-squares fit.
      estimate: (rows) => normalised(nonNegativeQuadratic(gram.data, normalised(columnMeans(rows)), start)),
    };
  }
}
