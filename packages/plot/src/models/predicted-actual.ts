import { assertRowCount } from "@tabwise/calibration/toolkit";
import type { MatrixLike } from "@tabwise/core";
import { checkOptions, type Rules, rule } from "@tabwise/core/toolkit";
import {
  type Chart,
  type ChartOptions,
  chart,
  chartRules,
  idealLine,
  type Layer,
  numberAxis,
  tint,
} from "../drawing/chart.js";
import { PALETTE } from "../drawing/series.js";
import { formatCount, quoted } from "../drawing/text.js";
import { assertRecord, readVector } from "../input.js";
import { binFromLeft, extentOf, groupBy } from "../numbers/bins.js";

/** The options of {@link predictedVsActual}. */
export interface PredictedVsActualOptions extends ChartOptions {
  /** What the axes call the target. */
  readonly targetName?: string;
}

const rules: Rules<PredictedVsActualOptions> = { ...chartRules, targetName: rule.string };

const SIDE = 360;
const MOST_DOTS = 2000;
const CELLS_ACROSS = 60;

interface Cell {
  readonly actual: number;
  readonly actualEnd: number;
  readonly predicted: number;
  readonly predictedEnd: number;
  readonly count: number;
}

function countInCells(
  actual: Float64Array,
  predicted: Float64Array,
  [least, most]: readonly number[],
): Cell[] {
  const binOf = (value: number): number => binFromLeft((value - least) / (most - least), CELLS_ACROSS);
  const edge = (bin: number): number => least + ((most - least) * bin) / CELLS_ACROSS;
  const groups = groupBy(actual, (row) => binOf(actual[row]) * CELLS_ACROSS + binOf(predicted[row]));
  return [...groups].map(([key, { length: count }]) => {
    const [i, j] = [Math.floor(key / CELLS_ACROSS), key % CELLS_ACROSS];
    return { actual: edge(i), actualEnd: edge(i + 1), predicted: edge(j), predictedEnd: edge(j + 1), count };
  });
}

/** Each prediction against its true value. Above 2,000 rows, it shades the cells of a grid by their number of rows. */
export function predictedVsActual(
  input: {
    readonly targets: ArrayLike<number> | MatrixLike;
    readonly predictions: ArrayLike<number> | MatrixLike;
  },
  options: PredictedVsActualOptions = {},
): Chart {
  checkOptions("predictedVsActual", options, rules);
  const { width = SIDE } = options;
  assertRecord("The input", input, ["targets", "predictions"]);
  const actual = readVector("targets", input.targets);
  const predicted = readVector("predictions", input.predictions);
  assertRowCount("targets", actual.length, "predictions", predicted.length);
  const domain = extentOf([...actual, ...predicted], 0.03);
  const what = options.targetName === undefined ? "value" : quoted(options.targetName);
  const position = {
    x: numberAxis("actual", `Actual ${what}`, domain, { tickCount: 6 }),
    y: numberAxis("predicted", `Predicted ${what}`, domain, { tickCount: 6 }),
  };
  const draw = (datasets: Record<string, object[]>, marks: Layer): Chart =>
    chart(
      {
        title: "Predicted against actual",
        notes: [`Rows: ${formatCount(actual.length)}.`],
        width,
        datasets,
      },
      options,
      {
        width,
        height: width,
        layer: [marks, idealLine(domain)],
      },
    );
  if (actual.length <= MOST_DOTS) {
    return draw(
      { points: Array.from(actual, (value, row) => ({ actual: value, predicted: predicted[row] })) },
      {
        data: { name: "points" },
        mark: { type: "circle", color: PALETTE[0], size: 22, opacity: actual.length > 200 ? 0.45 : 0.8 },
        encoding: position,
      },
    );
  }
  const cells = countInCells(actual, predicted, domain);
  const fullest = Math.max(2, ...cells.map(({ count }) => count));
  return draw(
    { cells },
    {
      data: { name: "cells" },
      mark: "rect",
      encoding: {
        ...position,
        x2: { field: "actualEnd" },
        y2: { field: "predictedEnd" },
        color: {
          field: "count",
          type: "quantitative",
          scale: { type: "log", domain: [1, fullest], range: [tint(0.2), tint(1)], interpolate: "rgb" },
          legend: {
            title: "Rows",
            format: ",d",
            gradientLength: 150,
            values: [...new Set([1, Math.round(Math.sqrt(fullest)), fullest])],
          },
        },
      },
    },
  );
}
