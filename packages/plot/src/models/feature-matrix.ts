import { type MatrixLike, TabwiseError } from "@tabwise/core";
import { assertFinite, checkOptions, plural, type Rules, rule, toMatrix } from "@tabwise/core/toolkit";
import { type Chart, type ChartOptions, chart, chartRules, tint } from "../drawing/chart.js";
import { squareGrid } from "../drawing/grid.js";
import { displayNames, formatCount } from "../drawing/text.js";
import { largest } from "../numbers/bins.js";

/** The options of {@link featureMatrix}. */
export interface FeatureMatrixOptions extends ChartOptions {
  /** The name of each column, such as a model's `encodedColumns`. @defaultValue "x0", "x1" and so on */
  readonly columns?: readonly string[];
  /** How many columns to draw: those with the largest entries on the diagonal. @defaultValue 20 */
  readonly top?: number;
}

const rules: Rules<FeatureMatrixOptions> = {
  ...chartRules,
  columns: {
    expected: "a list of names",
    accepts: (value) => Array.isArray(value) && value.every(rule.string.accepts),
  },
  top: rule.integer(1, 70),
};

/**
 * The matrix M that a recursive feature machine has learned, as a heat map.
 * @example featureMatrix(model.leaves[0].M, { columns: model.encodedColumns });
 */
export function featureMatrix(M: MatrixLike, options: FeatureMatrixOptions = {}): Chart {
  checkOptions("featureMatrix", options, rules);
  const matrix = toMatrix("M", M);
  const size = matrix.rows;
  if (size === 0 || size !== matrix.columns) {
    throw new TabwiseError(
      "SHAPE_MISMATCH",
      `M must be square and not empty, but it is ${size} × ${matrix.columns}.`,
    );
  }
  assertFinite("M", matrix, "Every entry must be finite.");
  const { columns = Array.from({ length: size }, (_, i) => `x${i}`), top = 20 } = options;
  if (columns.length !== size) {
    throw new TabwiseError(
      "SHAPE_MISMATCH",
      `columns has ${plural(columns.length, "name")}, but M is ${size} × ${size}.`,
    );
  }
  const shown = largest(
    columns.map((_, i) => Math.abs(matrix.get(i, i))),
    top,
  );
  const names = displayNames(shown.map((i) => columns[i]));
  const cells = shown.flatMap((i, row) =>
    shown.map((j, column) => ({ row: names[row], column: names[column], value: matrix.get(i, j) })),
  );
  const reach = cells.reduce((most, { value }) => Math.max(most, Math.abs(value)), 0) || 1;
  const grid = squareGrid(
    names,
    19,
    { field: "column", title: "Column" },
    { field: "row", title: "Column" },
    options.width,
  );
  const notes = [
    shown.length < size && `The ${shown.length} of ${formatCount(size)} columns that weigh most.`,
  ];
  return chart({ title: "Learned feature matrix", notes, width: grid.width, datasets: { cells } }, options, {
    ...grid,
    data: { name: "cells" },
    mark: "rect",
    encoding: {
      ...grid.encoding,
      color: {
        field: "value",
        type: "quantitative",
        scale: {
          domain: [-reach, 0, reach],
          range: ["#d06000", "rgba(128,128,128,0.06)", tint(1)],
          interpolate: "rgb",
        },
        legend: { title: "Entry", gradientLength: 150 },
      },
    },
  });
}
