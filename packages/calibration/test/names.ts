import { pick } from "../../core/test/fuzzing.js";

// Names for the fuzz tests, here and of the metrics.

const BASES = [
  ...["logistic", "temp-scaling", "isotonic", "cir", "ivap", "platt", "platt-logits", "sigmoid", "beta"],
  ...[
    "linear-scaling",
    "affine-scaling",
    "quadratic-scaling",
    "vector-scaling",
    "matrix-scaling",
    "svs",
    "sms",
  ],
  ...["dircal", "dircal-cv", "ts", "bcts", "nbvs", "vs", "isotonic-naive-ovr", "guo-ts", "netcal-ts"],
  ...["ets", "histogram"],
];
const STRAYS = [
  ...["constructor", "__proto__", "toString", "hasOwnProperty", "", " ", "\n", "\0", "-", "_", ".", "$&"],
  ...["\ud800", "😀", "٣", "0", "9", "e", "-mix", "-ovr", "-ovo", "_WS"],
];

export const calibratorName = (rng) =>
  pick(rng, BASES) + pick(rng, ["", "", "-ovr", "-ovo"]) + pick(rng, ["", "-mix"]);

/** The name with a piece of it dropped, replaced, or repeated up to 100,000 times. */
export function garbled(name, rng) {
  const start = rng.integer(name.length + 1);
  const end = Math.min(name.length, start + rng.integer(12));
  const [before, piece, after] = [name.slice(0, start), name.slice(start, end), name.slice(end)];
  return pick(rng, [
    () => before + after,
    () => before + pick(rng, STRAYS) + after,
    () => before + piece.repeat(pick(rng, [2, 3, 100, 100_000])) + after,
    () => before + piece.toUpperCase() + after,
    () => name + pick(rng, STRAYS),
    () => pick(rng, STRAYS) + pick(rng, STRAYS),
  ])();
}

/** Two classes, which every calibrator and metric takes, with enough rows of each for 10 folds. */
export const twoClasses = {
  labels: Array.from({ length: 20 }, (_, row) => row % 2),
  logits: Array.from({ length: 20 }, (_, row) => (row % 2) - 0.5 + 2 * Math.sin(row * row)),
};
