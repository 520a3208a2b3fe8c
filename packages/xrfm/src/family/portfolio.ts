import type { TrainingRows } from "@tabwise/core/toolkit";
import { fitScale, standardise } from "@tabwise/core/toolkit/columns";
import type { Move as SearchMove } from "@tabwise/search";
import type { CandidateOptions } from "./spaces.js";

// What the default search tries. It was chosen on half of the benchmark's tables; see docs/tuning.md.

/** The options that the search reads and changes. */
export type Point = CandidateOptions &
  Required<Pick<CandidateOptions, "reg" | "bandwidth" | "exponent" | "iters">>;

type Move = SearchMove<Point>;

const COMMON = {
  bandwidthMode: "adaptive",
  bandwidth: 2,
  exponent: 1,
  iters: 0,
  reg: 0.12,
  diag: true,
  classificationMode: "prevalence",
  totalPointsToSample: 1000,
} as const satisfies Point;

/** The ridge matters most, and similar ones suit every kind of model, so it is settled first. */
export const RIDGES: readonly number[] = [COMMON.reg, 0.015, 1];

const WIDEST_FULL_M = 500;
const MOST_ROUNDS = 6;
const LEAST_SKEWNESS = 0.75;

/** The kinds of model. The first is the quickest, and the second starts from the same fit. */
export function startingPoints({ truth, classes }: TrainingRows, encodedWidth: number): Point[] {
  const plain = { ...COMMON, kernel: "l2", numberEncoding: "robust" } as const;
  const ranked = { ...COMMON, kernel: "l2", numberEncoding: "quantile" } as const;
  // This kernel is a product over the columns, and a full step in M would wipe most of them out.
  const product = { ...ranked, kernel: "l1", bandwidth: 1.5, agopPower: 0.25 } as const;
  const hasEffects = truth.columns === 1 && (classes?.length ?? 2) === 2;
  return [
    plain,
    ...(encodedWidth <= WIDEST_FULL_M ? [{ ...plain, diag: false }] : []),
    ...(hasEffects
      ? [
          { ...ranked, additiveEffects: true },
          { ...product, additiveEffects: true },
        ]
      : [ranked]),
    product,
  ];
}

const rounded = (value: number): number => Number(value.toPrecision(3));
const within = (value: number, low: number, high: number): boolean => value >= low && value <= high;

/** A further round, which updates M. */
const LEARN: Move = {
  apply: ({ iters }) => (iters < MOST_ROUNDS ? { iters: iters + 1 } : undefined),
};

const ridge = (factor: number, otherwise?: Move): Move => ({
  apply: ({ reg }) => (within(reg * factor, 1e-6, 100) ? { reg: rounded(reg * factor) } : undefined),
  otherwise,
});

/** A wider kernel is flatter, so the ridge moves with it and the smoothing stays about the same. */
const width = (factor: number, otherwise?: Move): Move => ({
  apply: ({ reg, bandwidth, exponent }) =>
    within(bandwidth * factor, 0.05, 20) && reg / factor ** exponent >= 1e-6
      ? { bandwidth: rounded(bandwidth * factor), reg: rounded(reg / factor ** exponent) }
      : undefined,
  otherwise,
});

const SMOOTHER: Move = {
  apply: ({ kernel, exponent }) =>
    kernel === "l2" && exponent < 2 ? { exponent: exponent + 0.5 } : undefined,
};

const STANDARD: Move = {
  apply: ({ numberEncoding }) => (numberEncoding === "robust" ? { numberEncoding: "standard" } : undefined),
};

const UNSKEW: Move = {
  apply: ({ targetTransform }) =>
    targetTransform === "log" ? undefined : { targetTransform: targetTransform ? "log" : "sqrt" },
};

function isSkewed({ truth, classes }: TrainingRows): boolean {
  if (classes || truth.columns > 1) return false;
  const scale = fitScale(truth.data);
  return (
    truth.data.reduce((sum, value) => sum + standardise(value, scale) ** 3, 0) / truth.rows > LEAST_SKEWNESS
  );
}

/** The moves to try from a point, in order. Each is repeated while it pays. */
export function movesFor(data: TrainingRows): (point: Point) => Move[] {
  const unskew = isSkewed(data) ? [UNSKEW] : [];
  return ({ reg, diag, iters }) => {
    const ridges = reg >= 0.5 ? ridge(3, ridge(1 / 3)) : ridge(1 / 4, ridge(3));
    return [
      // A full M that cannot be learned would only repeat the search of the diagonal one.
      { ...LEARN, isRequired: !diag && iters === 0 },
      ridges,
      ...unskew,
      SMOOTHER,
      width(1 / 3, width(3)),
      LEARN,
      ridge(1 / 3, ridge(2)),
      STANDARD,
    ];
  };
}
