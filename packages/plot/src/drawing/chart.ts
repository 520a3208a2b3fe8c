import { type Rules, rule } from "@tabwise/core/toolkit";
import type { Config, TopLevelSpec } from "vega-lite";
import { FONT, LABEL_SIZE, literal, plainText, wrap } from "./text.js";

/** A Vega-Lite spec: plain JSON, with the numbers that it draws under `datasets` and its style under `config`. */
export type Chart = TopLevelSpec;

export type Layer = Extract<Chart, { layer: unknown }>["layer"][number];
export type Panel = Extract<Chart, { vconcat: unknown }>["vconcat"][number];
export type Encoding = NonNullable<Extract<Layer, { mark: unknown }>["encoding"]>;

/** What every chart takes. */
export interface ChartOptions {
  /** Replaces the chart's own title. "" leaves it out. */
  readonly title?: string;
  /** Of the plotting area, in pixels; labels come on top. It grows where marks would otherwise overlap. */
  readonly width?: number;
}

export const NARROWEST_PLOT = 120;

export const chartRules: Rules<ChartOptions> = {
  title: rule.string,
  width: rule.integer(NARROWEST_PLOT, 4000),
};

export const INK = "#222222";
export const GUIDE = "#666666";
export const GRID = "#ebebeb";

/** A blue that fades into a light or a dark page alike. */
export const tint = (opacity: number): string => `rgba(40,125,210,${opacity})`;

const TITLE_SIZE = 14;
const NARROWEST_TITLE = 340;
/** What an axis takes, at the least. A title may reach over it. */
const BESIDE_PLOT = 40;

function theme(): Config {
  return {
    font: FONT,
    background: "white",
    padding: 12,
    // A label on every mark would double the size of a file.
    mark: { aria: false },
    view: { stroke: null },
    title: {
      anchor: "start",
      color: INK,
      fontSize: TITLE_SIZE,
      lineHeight: TITLE_SIZE + 4,
      offset: 12,
      subtitleColor: GUIDE,
      subtitleFontSize: LABEL_SIZE,
      subtitleLineHeight: LABEL_SIZE + 4,
      subtitlePadding: 6,
    },
    axis: {
      domainColor: GUIDE,
      gridColor: GRID,
      labelColor: INK,
      labelFlush: false,
      labelFontSize: LABEL_SIZE,
      // Names are shortened beforehand. Vega's own limits would cut them again, and put the title on top of them.
      labelLimit: 0,
      maxExtent: 1000,
      labelSeparation: 4,
      tickColor: GUIDE,
      titleColor: INK,
      titleFontSize: 12,
      titleFontWeight: "normal",
      titlePadding: 8,
    },
    legend: {
      labelColor: INK,
      labelFontSize: LABEL_SIZE,
      labelLimit: 0,
      rowPadding: 4,
      columnPadding: 16,
      symbolLimit: 0,
      symbolOpacity: 1,
      titleColor: INK,
      titleFontSize: LABEL_SIZE,
      titleFontWeight: "normal",
      titleLimit: 0,
      titlePadding: 9,
    },
  };
}

interface Frame {
  /** The chart's own title, which also describes it to a screen reader. */
  readonly title: string;
  /** Sentences under the title, about marks that no legend explains or data that is not drawn. */
  readonly notes?: readonly (string | false)[];
  /** Where the title wraps. */
  readonly width: number;
  readonly datasets: Record<string, object[]>;
}

function headingOf(title: string, note: string, width: number): Chart["title"] {
  const subtitle = wrap(note, width, LABEL_SIZE);
  if (title !== "") return { text: wrap(title, width, TITLE_SIZE, true), ...(note && { subtitle }) };
  // A subtitle would keep an empty line above it.
  const style = {
    color: GUIDE,
    fontSize: LABEL_SIZE,
    fontWeight: "normal",
    lineHeight: LABEL_SIZE + 4,
  } as const;
  return note === "" ? undefined : { text: subtitle, ...style };
}

/** Gives a drawing its title, data and style. */
export function chart(
  { title, notes = [], width, datasets }: Frame,
  options: ChartOptions,
  body: Panel,
): Chart {
  const room = options.width === undefined ? Math.max(NARROWEST_TITLE, width) : width + BESIDE_PLOT;
  const heading = headingOf(options.title ?? title, notes.filter(Boolean).join(" "), room);
  return {
    $schema: "https://vega.github.io/schema/vega-lite/v6.json",
    description: literal(plainText(options.title || title)),
    ...(heading && { title: heading }),
    datasets,
    ...body,
    config: theme(),
  } as Chart;
}

/** A numeric field on a scale with exactly these ends. */
export function numberAxis(
  field: string,
  title: string | null,
  domain: readonly number[],
  axis: { format?: string; tickCount?: number; grid?: boolean } = {},
): {
  field: string;
  type: "quantitative";
  scale: { domain: number[]; nice: false; zero: false; clamp: true };
  axis: typeof axis & { title: string | null };
} {
  return {
    field,
    type: "quantitative",
    scale: { domain: [...domain], nice: false, zero: false, clamp: true },
    axis: { title, ...axis },
  };
}

/** A field of names, in this order. */
export function nameAxis(
  field: string,
  title: string | null,
  names: readonly string[],
  axis: { labelAngle?: number; labels?: boolean } = {},
): {
  field: string;
  type: "nominal";
  scale: { domain: string[] };
  axis: typeof axis & { title: string | null; ticks: false; labelPadding: number };
} {
  return {
    field,
    type: "nominal",
    scale: { domain: [...names] },
    axis: { title, ticks: false, labelPadding: 8, ...axis },
  };
}

/** The dashed line on which y equals x. */
export function idealLine([from, to]: readonly number[]): Layer {
  return {
    data: { values: [{ from, to }] },
    mark: { type: "rule", color: GUIDE, strokeDash: [5, 4] },
    encoding: {
      x: { field: "from", type: "quantitative" },
      y: { field: "from", type: "quantitative" },
      x2: { field: "to" },
      y2: { field: "to" },
    },
  };
}

/** Dashed lines across the chart, at these values of one axis. */
export function guideLines(channel: "x" | "y", values: readonly number[]): Layer {
  return {
    data: { values: values.map((at) => ({ at })) },
    mark: { type: "rule", color: GUIDE, strokeDash: [5, 4] },
    encoding: { [channel]: { field: "at", type: "quantitative" } },
  };
}
