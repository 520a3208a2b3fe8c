import { checkOptions, type Rules, rule } from "@tabwise/core/toolkit";
import { type Chart, chart, INK, idealLine, type Layer, numberAxis } from "../drawing/chart.js";
import { colormapRule, curves, type SeriesStyle, seriesEncoding } from "../drawing/series.js";
import { binFromLeft, EDGE_SLACK, extentOf, groupBy } from "../numbers/bins.js";
import { bandOf, meanOf } from "../numbers/summaries.js";
import {
  classTitle,
  type Experiment,
  type OneClassOptions,
  oneClassRules,
  readMethods,
  sharesOfClass,
} from "./experiments.js";

/** The options of {@link binaryDiagonal}. */
export interface DiagonalOptions extends OneClassOptions, SeriesStyle {
  /** Whether to draw a band of one standard deviation. @defaultValue true */
  readonly showStd?: boolean;
  /**
   * Pools the samples in this many equal intervals of the true share, as random protocols need.
   * @defaultValue none; 20 if a method has more than 101 distinct true shares
   */
  readonly nBins?: number;
}

const rules: Rules<DiagonalOptions> = {
  ...oneClassRules,
  showStd: rule.boolean,
  nBins: rule.integer(1, 200),
  legend: rule.boolean,
  colormap: colormapRule,
};

const SIDE = 380;
const MOST_DISTINCT = 101;

/** The same for shares that differ only by rounding. */
const distinctKey = (share: number): number => Math.round(share / EDGE_SLACK);

const trainingDots = (): Layer => ({
  data: { name: "training" },
  mark: { type: "circle", size: 130, color: "cyan", stroke: INK, strokeWidth: 1.25, opacity: 1 },
  encoding: { x: { field: "share", type: "quantitative" }, y: { field: "share", type: "quantitative" } },
});

/**
 * The mean estimate of one class's share against its true share. A perfect quantifier follows the diagonal.
 * @example binaryDiagonal([{ method: "PACC", ...(await prediction(pacc, protocol)), trainPrevalence }]);
 */
export function binaryDiagonal(experiments: readonly Experiment[], options: DiagonalOptions = {}): Chart {
  checkOptions("binaryDiagonal", options, rules);
  const { width = SIDE } = options;
  const { posClass = 1, showStd = true } = options;
  const methods = readMethods(experiments, options);
  const shares = methods.map((method) => sharesOfClass(method, options));
  const isScattered = shares.some(({ truth }) => new Set(truth.map(distinctKey)).size > MOST_DISTINCT);
  const nBins = options.nBins ?? (isScattered ? 20 : undefined);
  const points = shares.flatMap(({ truth, estimates }, i) => {
    const keyOf = (row: number): number => (nBins ? binFromLeft(truth[row], nBins) : distinctKey(truth[row]));
    const truths = [...groupBy(truth, keyOf).values()];
    return [...groupBy(estimates, keyOf).values()].map((values, group) => ({
      method: methods[i].name,
      truth: meanOf(truths[group]),
      ...bandOf(values),
    }));
  });
  const trained = methods.flatMap(({ runs }) => runs.flatMap((run) => run.trainPrevalence?.[posClass] ?? []));
  const training = [...new Set(trained)].map((share) => ({ share }));
  const notes = [
    showStd && "Bands: ±1 standard deviation.",
    training.length > 0 && "Cyan dot: the share in training.",
    nBins !== undefined && `Samples are pooled in ${nBins} bins.`,
  ];
  const position = {
    x: numberAxis("truth", `True share of ${classTitle(options)}`, [0, 1]),
    // An unnormalised method can estimate outside [0, 1].
    y: numberAxis("mean", "Estimated share", extentOf([0, 1, ...points.map(({ mean }) => mean)])),
  };
  const names = methods.map(({ name }) => name);
  return chart(
    { title: "Estimated against true share", notes, width, datasets: { points, training } },
    options,
    {
      width,
      height: width,
      layer: [
        idealLine([0, 1]),
        curves(position, seriesEncoding("method", names, width, options), showStd ? "band" : "none"),
        trainingDots(),
      ],
    },
  );
}
