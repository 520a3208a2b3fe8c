import { assertRowCount, classCounts } from "@tabwise/calibration/toolkit";
import type { Label } from "@tabwise/core";
import {
  assertLabels,
  checkOptions,
  classIndexes,
  type Rules,
  rule,
  sortedClasses,
} from "@tabwise/core/toolkit";
import { type Chart, type ChartOptions, chart, chartRules, INK, tint } from "../drawing/chart.js";
import { squareGrid } from "../drawing/grid.js";
import { displayNames, formatCount, LABEL_SIZE, widestOf } from "../drawing/text.js";
import { assertClasses, assertRecord } from "../input.js";
import { largest } from "../numbers/bins.js";

/** A classifier's predictions, with the truth. */
export interface ConfusionInput {
  /** The true class of each row. */
  readonly labels: ArrayLike<Label>;
  /** The predicted class of each row. */
  readonly predictions: ArrayLike<Label>;
  /** The classes, in the order to draw. @defaultValue those that occur, sorted */
  readonly classes?: readonly Label[];
}

/** The options of {@link confusionMatrix}. */
export interface ConfusionOptions extends ChartOptions {
  /** How many of the commonest classes get a row of their own. The others share one. @defaultValue 30 */
  readonly top?: number;
}

const rules: Rules<ConfusionOptions> = { ...chartRules, top: rule.integer(1, 50) };

function classesOf({ labels, predictions, classes }: ConfusionInput): readonly Label[] {
  assertLabels("labels", labels);
  assertLabels("predictions", predictions);
  assertRowCount("labels", labels.length, "predictions", predictions.length);
  if (classes) {
    assertClasses(classes);
    return classes;
  }
  // Predictions of another type stay out, so that they are refused by name.
  const predicted = typeof labels[0] === typeof predictions[0] ? sortedClasses(predictions) : [];
  return sortedClasses([...sortedClasses(labels), ...predicted]);
}

/** How many rows of each true class got each prediction. The shade is their share of the true class. */
export function confusionMatrix(input: ConfusionInput, options: ConfusionOptions = {}): Chart {
  checkOptions("confusionMatrix", options, rules);
  assertRecord("The input", input, ["labels", "predictions", "classes"]);
  const classes = classesOf(input);
  const actual = classIndexes("labels", input.labels, classes);
  const predicted = classIndexes("predictions", input.predictions, classes);
  const shown = largest(classCounts(actual, classes.length), options.top ?? 30);
  const pooled = classes.length - shown.length;
  const names = displayNames([
    ...shown.map((k) => classes[k]),
    ...(pooled > 0 ? [`(${formatCount(pooled)} more)`] : []),
  ]);
  const slots = new Int32Array(classes.length).fill(shown.length);
  for (const [slot, k] of shown.entries()) slots[k] = slot;
  const counts = names.map(() => names.map(() => 0));
  for (const [row, k] of actual.entries()) counts[slots[k]][slots[predicted[row]]]++;
  const cells = counts.flatMap((row, i) => {
    const total = row.reduce((sum, count) => sum + count) || 1;
    return row.map((count, j) => ({ actual: names[i], predicted: names[j], count, share: count / total }));
  });
  const grid = squareGrid(
    names,
    Math.max(22, widestOf(cells.map(({ count }) => formatCount(count))) + 6),
    { field: "predicted", title: "Predicted class" },
    { field: "actual", title: "True class" },
    options.width,
  );
  return chart({ title: "Confusion matrix", width: grid.width, datasets: { cells } }, options, {
    ...grid,
    data: { name: "cells" },
    layer: [
      {
        mark: { type: "rect", stroke: "white" },
        encoding: {
          color: {
            field: "share",
            type: "quantitative",
            scale: { domain: [0, 1], range: [tint(0.06), tint(0.85)], interpolate: "rgb" },
            legend: { title: ["Share of the", "true class"], format: "%", gradientLength: 140 },
          },
        },
      },
      {
        transform: [{ filter: "datum.count > 0" }],
        mark: { type: "text", color: INK, fontSize: LABEL_SIZE },
        encoding: {
          text: { field: "count", type: "quantitative", format: ",d" },
        },
      },
    ],
  });
}
