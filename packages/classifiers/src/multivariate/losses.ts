import { TabwiseError } from "@tabwise/core";
import { describe } from "@tabwise/core/toolkit";

/**
 * The loss of a whole labelling, from its true positives, false positives, false negatives and true negatives.
 * It must be finite and at least 0. The built-in ones run from 0 to about 100, which is the scale that `tol` suits.
 */
export type SVMperfLoss = (a: number, b: number, c: number, d: number) => number;

/** The labellings with these ranges of false positives and false negatives, ends included. */
export interface Box {
  readonly bLow: number;
  readonly bHigh: number;
  readonly cLow: number;
  readonly cHigh: number;
}

/** A loss on one training set, and what is known of its shape. That decides how its worst labelling is searched for. */
export interface TableLoss {
  /** At b false positives and c false negatives. */
  at(b: number, c: number): number;
  /** Set if each error after the first adds this much. */
  readonly perError?: number;
  /** Set if it depends on b - c alone. */
  readonly byDifference?: boolean;
  /** No labelling in the box has a higher loss. */
  bound?(box: Box): number;
}

/** The numbers of positive and negative rows, and the β of the Q measures. */
interface Setting {
  readonly P: number;
  readonly N: number;
  readonly beta: number;
}

/** A measure of quality that never rises with b or with c. */
type Quality = (setting: Setting, b: number, c: number) => number;

const recall: Quality = ({ P }, _b, c) => (P - c) / P;
const accuracy: Quality = ({ P, N }, b, c) => 1 - (b + c) / (P + N);
const f1: Quality = ({ P }, b, c) => (2 * (P - c)) / (2 * P + b - c);
const geometricMean: Quality = ({ P, N }, b, c) => Math.sqrt(((P - c) / P) * ((N - b) / N));

/** Barranquero, Díez and del Coz (2015): a weighted harmonic mean of a quality and of how right the count is. */
function qLoss(quality: Quality): (setting: Setting) => TableLoss {
  return (setting) => {
    const weight = setting.beta ** 2;
    const larger = Math.max(setting.P, setting.N);
    const loss = (x: number, miscount: number): number => {
      const counted = 1 - miscount / larger;
      const divisor = weight * x + counted;
      return divisor === 0 ? 100 : 100 * (1 - ((1 + weight) * x * counted) / divisor);
    };
    return {
      at: (b, c) => loss(quality(setting, b, c), Math.abs(b - c)),
      bound: ({ bLow, bHigh, cLow, cHigh }) =>
        loss(quality(setting, bHigh, cHigh), Math.max(bHigh - cLow, cHigh - bLow)),
    };
  };
}

/** Tabulated, since each search visits every difference. */
function ofDifference({ P, N }: Setting, loss: (difference: number) => number): TableLoss {
  const values = Float64Array.from({ length: P + N + 1 }, (_, predicted) => loss(predicted - P));
  return { at: (b, c) => values[P + b - c], byDifference: true };
}

/** Of the smoothed share of positives, from the true one to the predicted one. */
function divergence({ P, N }: Setting, difference: number): number {
  const [positives, negatives] = [P + 0.5, N + 0.5];
  return (
    -(positives * Math.log1p(difference / positives) + negatives * Math.log1p(-difference / negatives)) /
    (P + N + 1)
  );
}

const losses = {
  "01": () => ({ at: (b, c) => Number(b + c > 0), perError: 0 }),
  error: ({ P, N }) => ({ at: (b, c) => (100 * (b + c)) / (P + N), perError: 100 / (P + N) }),
  f1: (setting) => ({
    at: (b, c) => 100 * (1 - f1(setting, b, c)),
    bound: ({ bHigh, cHigh }) => 100 * (1 - f1(setting, bHigh, cHigh)),
  }),
  kld: (setting) => ofDifference(setting, (k) => Math.abs(divergence(setting, k))),
  nkld: (setting) => ofDifference(setting, (k) => 100 * Math.tanh(Math.abs(divergence(setting, k)) / 2)),
  q: /* @__PURE__ */ qLoss(recall),
  qacc: /* @__PURE__ */ qLoss(accuracy),
  qf1: /* @__PURE__ */ qLoss(f1),
  qgm: /* @__PURE__ */ qLoss(geometricMean),
  mae: (setting) => ofDifference(setting, (k) => (100 * Math.abs(k)) / (setting.P + setting.N)),
  mrae: (setting) =>
    ofDifference(setting, (k) => 50 * Math.abs(k) * (1 / (setting.P + 0.5) + 1 / (setting.N + 0.5))),
} satisfies Record<string, (setting: Setting) => TableLoss>;

/** The built-in losses of {@link SVMperf}. */
export type SVMperfLossName = keyof typeof losses;

export const LOSS_NAMES = /* @__PURE__ */ Object.keys(losses) as SVMperfLossName[];

/** Both classes have rows. */
export function tableLoss(loss: SVMperfLossName | SVMperfLoss, setting: Setting): TableLoss {
  if (typeof loss === "string") return losses[loss](setting);
  const { P, N } = setting;
  return {
    at(b, c): number {
      const value = loss(P - c, b, c, N - b);
      if (Number.isFinite(value) && value >= 0) return value;
      throw new TabwiseError(
        "INVALID_OPTION",
        `SVMperf: the loss must give a finite number of at least 0, but it gave ${describe(value)} for a = ${P - c}, b = ${b}, c = ${c}, d = ${N - b}.`,
      );
    },
  };
}
