import { type Label, type MatrixLike, TabwiseError } from "@tabwise/core";
import { checkOptions, checkValue, isList, type Rules, rule, toMatrix } from "@tabwise/core/toolkit";
import { type ConfidenceRegion, checkPrevalenceVector } from "@tabwise/quantify";
import { type Chart, type ChartOptions, chart, chartRules, INK, type Layer } from "../drawing/chart.js";
import { colormapRule, PALETTE, type SeriesStyle, seriesEncoding } from "../drawing/series.js";
import { displayNames, formatCount, LABEL_SIZE } from "../drawing/text.js";
import { assertClasses, assertName, assertRecord, assertRecords } from "../input.js";

/** Shares of three classes. */
export interface SimplexInput {
  /** The corners: lower left, lower right and top. */
  readonly classes: readonly Label[];
  /** Sets of points, each under a name for the legend. `shares` is one point, or a row for each. */
  readonly points?: readonly { readonly name: string; readonly shares: ArrayLike<number> | MatrixLike }[];
  /** Shaded where it covers, such as the region of `quantifyConf`. */
  readonly region?: Pick<ConfidenceRegion, "coverage">;
}

/** The options of {@link simplexPlot}. */
export interface SimplexOptions extends ChartOptions, SeriesStyle {}

const rules: Rules<SimplexOptions> = { ...chartRules, legend: rule.boolean, colormap: colormapRule };

const SIDE = 320;
const HEIGHT = Math.sqrt(3) / 2;
const MOST_POINTS = 3000;
/** The region is looked up at so many places along a side. */
const RESOLUTION = 240;

const placeOf = (shares: ArrayLike<number>): { x: number; y: number } => ({
  x: shares[1] + shares[2] / 2,
  y: shares[2] * HEIGHT,
});

function readPoints(name: string, given: ArrayLike<number> | MatrixLike): number[][] {
  const rows = toMatrix(name, (isList(given) && !isList(given[0]) ? [given] : given) as MatrixLike).toArray();
  const odd = rows.findIndex((row) => row.length !== 3 || !checkPrevalenceVector(row));
  if (odd < 0) return rows;
  throw new TabwiseError(
    "INVALID_INPUT",
    `${name} has [${rows[odd].slice(0, 5).join(", ")}] at row ${odd}, where three shares that sum to 1 belong.`,
  );
}

/** The covered stretches of each thin level strip. */
function stripsOf(
  region: Pick<ConfidenceRegion, "coverage">,
): { x: number; x2: number; y: number; y2: number }[] {
  const strips = [];
  for (let level = 0; level < RESOLUTION; level++) {
    const top = (level + 0.5) / RESOLUTION;
    const cells = RESOLUTION - level;
    const second = (cell: number): number => ((1 - top) * cell) / cells;
    const covers = (cell: number): boolean =>
      cell < cells && region.coverage([1 - top - second(cell + 0.5), second(cell + 0.5), top]) > 0;
    for (let cell = 0; cell < cells; cell++) {
      const start = cell;
      while (covers(cell)) cell++;
      if (cell === start) continue;
      const [y, y2] = [level, level + 1].map((edge) => (HEIGHT * edge) / RESOLUTION);
      strips.push({ x: second(start) + top / 2, x2: second(cell) + top / 2, y, y2 });
    }
  }
  return strips;
}

/**
 * Shares of three classes as points in a triangle. The nearer to a corner, the larger that class's share.
 * @example simplexPlot({ classes, points: [{ name: "Estimate", shares: estimate }], region });
 */
export function simplexPlot(input: SimplexInput, options: SimplexOptions = {}): Chart {
  checkOptions("simplexPlot", options, rules);
  const { width = SIDE } = options;
  assertRecord("The input", input, ["classes", "points", "region"]);
  const { classes, points: sets = [], region } = input;
  assertClasses(classes);
  if (classes.length !== 3)
    throw new TabwiseError(
      "SHAPE_MISMATCH",
      `A simplex plot is for three classes, but there are ${classes.length}.`,
    );
  if (region) checkValue("simplexPlot", "region", region, rule.implementing("a region", "coverage"));
  if (input.points || !region) assertRecords("points", sets, ["name", "shares"]);
  for (const [i, { name }] of sets.entries()) assertName(`points[${i}].name`, name);
  const names = displayNames(
    sets.map(({ name }) => name),
    width,
  );
  const all = sets.map(({ shares }, i) => readPoints(`points[${i}].shares`, shares));
  const room = Math.ceil(MOST_POINTS / sets.length);
  const points = all.flatMap((rows, i) =>
    rows
      .filter((_, row) => row % Math.ceil(rows.length / room) === 0)
      .map((shares) => ({ series: names[i], ...placeOf(shares), size: rows.length > 20 ? 14 : 80 })),
  );
  const corners = displayNames(classes, width / 2 - 6).map((name, k) => ({
    name,
    k,
    ...placeOf([0, 1, 2].map((j) => Number(j === k))),
  }));
  const along = (field: string, end: number): object => ({
    field,
    type: "quantitative",
    scale: { domain: [0, end], nice: false },
    axis: null,
  });
  const position = { x: along("x", 1), y: along("y", HEIGHT) };
  const label = (k: number, align: "left" | "right" | "center", dy: number): Layer => ({
    data: { values: [corners[k]] },
    mark: { type: "text", align, dy, color: INK, fontSize: LABEL_SIZE },
    encoding: { ...position, text: { field: "name" } },
  });
  const strips = region ? stripsOf(region) : [];
  const total = all.reduce((sum, { length }) => sum + length, 0);
  const notes = [
    region !== undefined && (strips.length > 0 ? "Shaded: the region." : "The region is too small to draw."),
    points.length < total && `${formatCount(points.length)} of ${formatCount(total)} points.`,
  ];
  const shade = "#b5d3f0";
  const { color, shape } = seriesEncoding("series", names, width, {
    colormap: region ? PALETTE.slice(1) : PALETTE,
    ...options,
  });
  // Below the corners' names.
  const legend = options.legend === false ? null : { ...(color as { legend: object }).legend, offset: 30 };
  const dots: Layer = {
    data: { name: "points" },
    mark: { type: "point", filled: true, opacity: 0.85 },
    encoding: {
      ...position,
      color: { ...color, legend },
      shape: { ...shape, legend },
      size: { field: "size", type: "quantitative", scale: null },
    },
  };
  return chart({ title: "Class shares", notes, width, datasets: { points, strips, corners } }, options, {
    width,
    height: Math.round(width * HEIGHT),
    layer: [
      {
        data: { name: "strips" },
        mark: { type: "rect", color: shade, stroke: shade, strokeWidth: 0.75 },
        encoding: { ...position, x2: { field: "x2" }, y2: { field: "y2" } },
      },
      {
        data: { name: "corners" },
        mark: { type: "line", interpolate: "linear-closed", color: INK, strokeWidth: 1 },
        encoding: { ...position, order: { field: "k", type: "quantitative" } },
      },
      label(0, "left", 14),
      label(1, "right", 14),
      label(2, "center", -12),
      ...(points.length > 0 ? [dots] : []),
    ],
  });
}
