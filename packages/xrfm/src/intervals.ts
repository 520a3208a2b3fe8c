import { Matrix, type RunOptions, TabwiseError } from "@tabwise/core";
import { checkOptions, plural, type Rules, rule, runRules, transpose } from "@tabwise/core/toolkit";
import type { Held } from "./validation.js";

// Split conformal prediction (Papadopoulos, Proedrou, Vovk and Gammerman, 2002).

/** The options of `predictWithIntervals`. */
export interface IntervalOptions extends RunOptions {
  /** The share of new rows whose target the interval should hold. @defaultValue 0.95 */
  readonly level?: number;
}

/** Each part has the form of a prediction. */
export interface PredictionInterval<Output> {
  readonly estimate: Output;
  readonly low: Output;
  readonly high: Output;
}

const rules: Rules<IntervalOptions> = {
  ...runRules,
  level: rule.number("a number between 0 and 1", (value) => value > 0 && value < 1),
};

/** A row for each output: the sizes of its held-out errors, sorted. */
export function residualsOf({ truth, values }: Held): Matrix {
  const sizes = values.data.map((value, i) => Math.min(Number.MAX_VALUE, Math.abs(value - truth.data[i])));
  const residuals = transpose(new Matrix(sizes, truth.rows, truth.columns));
  for (let start = 0; start < sizes.length; start += truth.rows)
    residuals.data.subarray(start, start + truth.rows).sort();
  return residuals;
}

function halfWidths(owner: string, residuals: Matrix | undefined, level: number): Float64Array {
  const count = residuals?.columns ?? 0;
  // The margin keeps a product such as 0.95 · 20 from rounding up to the next rank.
  const rank = Math.max(1, Math.ceil((count + 1) * level - 1e-9));
  if (residuals && rank <= count)
    return Float64Array.from({ length: residuals.rows }, (_, output) => residuals.get(output, rank - 1));
  throw new TabwiseError(
    "INVALID_OPTION",
    `${owner}: an interval at level ${level} needs ${plural(Math.ceil(level / (1 - level) - 1e-9), "held-out row")}, but this model has the errors of ${count}. Lower the level, or fit again with more rows.`,
  );
}

export async function predictInterval<Output>(
  owner: string,
  { residuals, isVector }: { readonly residuals?: Matrix; readonly isVector: boolean },
  options: IntervalOptions,
  predict: (run: RunOptions) => Promise<Matrix>,
): Promise<PredictionInterval<Output>> {
  const { level = 0.95, ...run } = checkOptions(owner, options, rules);
  const widths = halfWidths(owner, residuals, level);
  const { data, rows, columns } = await predict(run);
  const [low, estimate, high] = [-1, 0, 1].map((side) => {
    const values = data.map((value, i) => value + side * widths[i % columns]);
    return (isVector ? values : new Matrix(values, rows, columns)) as Output;
  });
  return { estimate, low, high };
}
