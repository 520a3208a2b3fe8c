import type { Label } from "@tabwise/core";
import { checkOptions, type Rules, rule } from "@tabwise/core/toolkit";
import {
  type Chart,
  type ChartOptions,
  chart,
  chartRules,
  INK,
  type Layer,
  nameAxis,
  numberAxis,
} from "../drawing/chart.js";
import { PALETTE } from "../drawing/series.js";
import { displayNames, formatCount, formatPercent, LABEL_SIZE } from "../drawing/text.js";
import { assertClasses, assertRecord, assertShares, readPerClass } from "../input.js";
import { largest } from "../numbers/bins.js";
import { intervalBars } from "./bars.js";
import { readShares, type Shares, shareDomain, UNTRUSTED } from "./read-shares.js";

/** The class shares of one batch. */
export interface ClassSharesInput extends Shares {
  /** In the order of the shares. */
  readonly classes: readonly Label[];
  /** The shares of the predicted labels, to compare with. */
  readonly naive?: ArrayLike<number>;
  /** The true shares, if they are known. */
  readonly truth?: ArrayLike<number>;
}

/** The options of {@link classShares}. */
export interface SharesOptions extends ChartOptions {
  /** How many of the largest classes to draw. @defaultValue 30 */
  readonly top?: number;
}

export const sharesRules: Rules<SharesOptions> = { ...chartRules, top: rule.integer(1, 500) };

const WIDTH = 320;
const MARKERS = [
  { field: "naive", name: "Naive count", colour: PALETTE[1], shape: "diamond" },
  { field: "truth", name: "True share", colour: PALETTE[2], shape: "triangle-up" },
] as const;

/** The positions of the classes to draw, and a note if some are left out. */
export function chooseClasses(
  sizes: readonly number[],
  { top = 30 }: SharesOptions,
): [number[], string | false] {
  return [
    largest(sizes, top),
    sizes.length > top && `The largest ${top} of ${formatCount(sizes.length)} classes.`,
  ];
}

function markerLayer(kinds: readonly (typeof MARKERS)[number][]): Layer {
  const channel = (range: string[]): object => ({
    field: "kind",
    type: "nominal",
    scale: { domain: kinds.map(({ name }) => name), range },
    legend: { title: null, orient: "bottom" },
  });
  return {
    data: { name: "markers" },
    mark: { type: "point", filled: true, size: 80, opacity: 1, stroke: INK, strokeWidth: 0.75 },
    encoding: {
      x: { field: "share", type: "quantitative" },
      y: { field: "class", type: "nominal" },
      color: channel(kinds.map(({ colour }) => colour)),
      shape: channel(kinds.map(({ shape }) => shape)),
    },
  };
}

/**
 * A bar for each class's estimated share, with its interval.
 * @example classShares({ classes: quantifier.classes, ...(await quantifier.quantifyWithIntervals(batch)) });
 */
export function classShares(input: ClassSharesInput, options: SharesOptions = {}): Chart {
  checkOptions("classShares", options, sharesRules);
  const { width = WIDTH } = options;
  assertRecord("The input", input, [
    "classes",
    "estimate",
    "low",
    "high",
    "assumptionHolds",
    "naive",
    "truth",
  ]);
  const { classes } = input;
  assertClasses(classes);
  const all = readShares("", input, classes.length);
  const [shown, omitted] = chooseClasses(
    all.map(({ estimate }) => estimate),
    options,
  );
  const names = displayNames(
    shown.map((k) => classes[k]),
    width,
  );
  const shares = shown.map((k, i) => ({ class: names[i], ...all[k], label: formatPercent(all[k].estimate) }));
  const kinds = MARKERS.filter(({ field }) => input[field] !== undefined);
  const markers = kinds.flatMap(({ field, name }) => {
    const values = readPerClass(field, input[field] ?? [], classes.length);
    assertShares(field, values);
    return shown.map((k, i) => ({ class: names[i], kind: name, share: values[k] }));
  });
  const domain = shareDomain(
    shares,
    markers.map(({ share }) => share),
  );
  const y = nameAxis("class", "Class", names);
  const notes = [
    input.low !== undefined && "Bars: estimates. Lines: their intervals.",
    omitted,
    input.assumptionHolds === false && UNTRUSTED,
  ];
  return chart({ title: "Class shares", notes, width, datasets: { shares, markers } }, options, {
    width,
    height: (names.length > 8 ? 24 : 36) * names.length,
    data: { name: "shares" },
    layer: [
      ...intervalBars(
        numberAxis("estimate", "Share", domain, { format: "%", tickCount: Math.ceil(width / 70) }),
        y,
        18,
      ),
      {
        mark: { type: "text", x: "width", dx: 52, align: "right", color: INK, fontSize: LABEL_SIZE },
        encoding: { y, text: { field: "label" } },
      },
      ...(kinds.length > 0 ? [markerLayer(kinds)] : []),
    ],
  });
}
