import { checkOptions, type Rules, rule } from "@tabwise/core/toolkit";
import {
  type Chart,
  chart,
  type Encoding,
  guideLines,
  INK,
  type Layer,
  nameAxis,
  numberAxis,
} from "../drawing/chart.js";
import { colormapRule, type SeriesEncoding, type SeriesStyle, seriesEncoding } from "../drawing/series.js";
import { widestOf } from "../drawing/text.js";
import { binFromLeft, extentOf, groupBy } from "../numbers/bins.js";
import { type Box, boxOf } from "../numbers/summaries.js";
import {
  classTitle,
  type Experiment,
  type Method,
  type OneClassOptions,
  oneClassRules,
  readMethods,
  sharesOfClass,
} from "./experiments.js";

/** The options of {@link binaryBiasGlobal}. */
export interface BiasGlobalOptions extends OneClassOptions, Pick<SeriesStyle, "colormap"> {}

/** The options of {@link binaryBiasBins}. */
export interface BiasBinsOptions extends OneClassOptions, SeriesStyle {
  /** The number of equal intervals [a, b) of the true share. The last includes 1. @defaultValue 5 */
  readonly nBins?: number;
  /** Turns the intervals' labels upright, which makes a chart of many bins narrower. @defaultValue false */
  readonly verticalXticks?: boolean;
}

const globalRules: Rules<BiasGlobalOptions> = { ...oneClassRules, colormap: colormapRule };
const binsRules: Rules<BiasBinsOptions> = {
  ...globalRules,
  nBins: rule.integer(1, 50),
  verticalXticks: rule.boolean,
  legend: rule.boolean,
};

const WIDTH = 420;
/** In a whole chart. More would only be drawn on top of each other. */
const MOST_OUTLIERS = 2000;
const NOTE = "Boxes: quartiles and median. Markers: means. Rings: outliers.";

type Sample = { readonly method: string; readonly bin?: string; readonly values: readonly number[] };

function biasOf(method: Method, options: OneClassOptions): { truth: number[]; bias: number[] } {
  const { truth, estimates } = sharesOfClass(method, options);
  return { truth, bias: estimates.map((estimate, row) => estimate - truth[row]) };
}

function summarise(samples: readonly Sample[]): {
  datasets: { boxes: Omit<Box, "outliers">[]; outliers: { bias: number }[] };
  domain: number[];
} {
  const mostOutliers = Math.max(2, Math.floor(MOST_OUTLIERS / samples.length));
  const parts = samples.map(({ values, ...key }) => {
    const { outliers, ...box } = boxOf(values, mostOutliers);
    return { box: { ...key, ...box }, outliers: outliers.map((bias) => ({ ...key, bias })) };
  });
  const boxes = parts.map(({ box }) => box);
  const outliers = parts.flatMap((part) => part.outliers);
  const drawn = [0, ...boxes.flatMap(({ low, high }) => [low, high]), ...outliers.map(({ bias }) => bias)];
  return { datasets: { boxes, outliers }, domain: extentOf(drawn, 0.04) };
}

/** Boxes that are `size` pixels thick and run along one axis. `across` places them on the other. */
function boxLayers(
  along: "x" | "y",
  scale: ReturnType<typeof numberAxis>,
  across: Encoding,
  { color, shape }: SeriesEncoding,
  size: number,
): Layer[] {
  const at = (field: string, end?: string): Encoding => ({
    ...across,
    [along]: { ...scale, field },
    ...(end && { [`${along}2`]: { field: end } }),
  });
  const data = { name: "boxes" };
  return [
    guideLines(along, [0]),
    { data, mark: { type: "rule", color: INK }, encoding: at("low", "high") },
    {
      data,
      mark: { type: "bar", size, stroke: INK, strokeWidth: 0.5 },
      encoding: { ...at("q1", "q3"), color },
    },
    { data, mark: { type: "tick", size, color: INK, thickness: 1.5, opacity: 1 }, encoding: at("median") },
    {
      data: { name: "outliers" },
      mark: { type: "point", size: 12, color: INK, strokeWidth: 0.6, opacity: 0.6 },
      encoding: at("bias"),
    },
    {
      data,
      mark: { type: "point", filled: true, size: 64, stroke: "white", strokeWidth: 1.1, opacity: 1 },
      encoding: { ...at("mean"), color, shape },
    },
  ];
}

/** A box for each method, of its estimate of one class's share minus the true share. */
export function binaryBiasGlobal(experiments: readonly Experiment[], options: BiasGlobalOptions = {}): Chart {
  checkOptions("binaryBiasGlobal", options, globalRules);
  const { width = WIDTH } = options;
  const methods = readMethods(experiments, options);
  const names = methods.map(({ name }) => name);
  const { datasets, domain } = summarise(
    methods.map((method) => ({ method: method.name, values: biasOf(method, options).bias })),
  );
  return chart({ title: "Bias of each method", notes: [NOTE], width, datasets }, options, {
    width,
    height: Math.max(60, 36 * names.length),
    layer: boxLayers(
      "x",
      numberAxis("bias", `Estimated minus true share of ${classTitle(options)}`, domain, { tickCount: 8 }),
      { y: nameAxis("method", "Method", names) },
      seriesEncoding("method", names, width, { ...options, legend: false }),
      20,
    ),
  });
}

/** The boxes of {@link binaryBiasGlobal}, side by side in each interval of the true share. */
export function binaryBiasBins(experiments: readonly Experiment[], options: BiasBinsOptions = {}): Chart {
  checkOptions("binaryBiasBins", options, binsRules);
  const { nBins = 5, verticalXticks = false } = options;
  const methods = readMethods(experiments, options);
  const names = methods.map(({ name }) => name);
  const edge = (bin: number): number => Number((bin / nBins).toFixed(3));
  const bins = Array.from(
    { length: nBins },
    (_, i) => `[${edge(i)}, ${edge(i + 1)}${i + 1 < nBins ? ")" : "]"}`,
  );
  const { datasets, domain } = summarise(
    methods.flatMap((method) => {
      const { truth, bias } = biasOf(method, options);
      const groups = groupBy(bias, (row) => binFromLeft(truth[row], nBins));
      return [...groups].map(([bin, values]) => ({ method: method.name, bin: bins[bin], values }));
    }),
  );
  const step = Math.max(
    (options.width ?? WIDTH) / nBins,
    17 * names.length,
    verticalXticks ? 0 : widestOf(bins) + 10,
  );
  const width = Math.ceil(step * nBins);
  const x = nameAxis("bin", `True share of ${classTitle(options)}`, bins, {
    labelAngle: verticalXticks ? -90 : 0,
  });
  return chart({ title: "Bias by true share", notes: [NOTE], width, datasets }, options, {
    width,
    height: 300,
    layer: boxLayers(
      "y",
      numberAxis("bias", "Estimated minus true share", domain),
      { x, xOffset: { field: "method", type: "nominal", scale: { domain: names } } },
      seriesEncoding("method", names, width, options),
      Math.min(24, Math.floor((0.65 * step) / names.length)),
    ),
  });
}
