import type { Rule } from "@tabwise/core/toolkit";
import type { Encoding, Layer } from "./chart.js";
import { widestOf } from "./text.js";

/** Petroff's (2021) ten colours, which stay apart under the common kinds of colour blindness. */
export const PALETTE: readonly string[] = [
  "#3f90da",
  "#ffa90e",
  "#bd1f01",
  "#94a4a2",
  "#832db6",
  "#a96b59",
  "#e76300",
  "#b9ac70",
  "#717581",
  "#92dadd",
];

const STAR = "M0,-1.2L.3,-.4L1.15,-.37L.48,.16L.7,.97L0,.5L-.7,.97L-.48,.16L-1.15,-.37L-.3,-.4Z";
const HOURGLASS = "M-.9,-.9H.9L.2,0L.9,.9H-.9L-.2,0Z";
const SHAPES = [
  "circle",
  "square",
  "triangle-up",
  "diamond",
  "cross",
  "triangle-down",
  STAR,
  "triangle-right",
  HOURGLASS,
  "triangle-left",
];

const LEGEND_ENTRY_PADDING = 36;

export const colormapRule: Rule = {
  expected: "a list of CSS colours",
  accepts: (value) =>
    Array.isArray(value) &&
    value.length > 0 &&
    value.every((colour) => typeof colour === "string" && /^(#?\w+|(rgb|hsl)a?\([^()]+\))$/.test(colour)),
};

/** How a chart tells its methods apart. */
export interface SeriesStyle {
  /** Whether to draw a legend. @defaultValue true */
  readonly legend?: boolean;
  /** CSS colours, one for each method in turn. @defaultValue ten that are safe for colour-blind readers */
  readonly colormap?: readonly string[];
}

export type SeriesEncoding = Required<Pick<Encoding, "color" | "shape">>;

/** A colour and a shape for each name, so that colour is never the only cue, and a legend that fits in `width`. */
export function seriesEncoding(
  field: string,
  names: readonly string[],
  width: number,
  { legend = true, colormap = PALETTE }: SeriesStyle = {},
): SeriesEncoding {
  const columns = Math.max(1, Math.floor(width / (widestOf(names) + LEGEND_ENTRY_PADDING)));
  const channel = (range: string[]): SeriesEncoding["color"] & SeriesEncoding["shape"] => ({
    field,
    type: "nominal",
    scale: { domain: [...names], range },
    legend: legend ? { title: null, orient: "bottom", columns, symbolSize: 90 } : null,
  });
  return {
    color: channel(names.map((_, i) => colormap[i % colormap.length])),
    // Shifted on each round, so that a colour comes back with another shape.
    shape: channel(names.map((_, i) => SHAPES[(i + Math.floor(i / SHAPES.length)) % SHAPES.length])),
  };
}

/** A line with markers for each series of the data set "points", above a band from its `low` to its `high`. */
export function curves(
  position: Pick<Encoding, "x" | "y">,
  { color, shape }: SeriesEncoding,
  spread: "band" | "bars" | "none",
): Layer {
  const range = { y: { field: "low", type: "quantitative" }, y2: { field: "high" } } as const;
  const behind: Record<typeof spread, Layer[]> = {
    band: [{ mark: { type: "area", opacity: 0.16 }, encoding: range }],
    bars: [{ mark: { type: "rule", opacity: 0.45, strokeWidth: 1.5 }, encoding: range }],
    none: [],
  };
  return {
    data: { name: "points" },
    encoding: { x: position.x, color },
    layer: [
      ...behind[spread],
      { mark: { type: "line", strokeWidth: 1.75 }, encoding: { y: position.y } },
      { mark: { type: "point", filled: true, size: 45, opacity: 1 }, encoding: { y: position.y, shape } },
    ],
  } as Layer;
}
