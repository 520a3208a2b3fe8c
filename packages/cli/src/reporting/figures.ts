import type { Matrix, Table } from "@tabwise/core";
import { stackRows } from "@tabwise/core/toolkit";
import {
  type Chart,
  confusionMatrix,
  featureImportance,
  featureMatrix,
  predictedVsActual,
  type ReliabilitySeries,
  reliabilityDiagram,
} from "@tabwise/plot";
import type { MemberInfo } from "@tabwise/xrfm";
import { match } from "ts-pattern";
import type { Model } from "../models.js";
import { partsOf } from "../predictions.js";
import type { ClassAnswers, Comparison, RegressionAnswers } from "../scoring/comparison.js";
import type { Terminal } from "../terminal/terminal.js";

export interface Figure {
  readonly heading: string;
  /** How to read it. */
  readonly guide: string;
  readonly chart: Chart;
}

/** The page has a heading for each chart. */
const UNTITLED = { title: "" };

function confusion({ input, classes, predictions }: ClassAnswers): Figure {
  const names = classes.map(String);
  let unseen = "(never seen)";
  while (names.includes(unseen)) unseen += "*";
  if (input.labels.includes(classes.length)) names.push(unseen);
  const labels = Array.from(input.labels, (label) => names[label]);
  return {
    heading: "Which classes get confused?",
    guide:
      "Each row is a true class, and shows what the model predicted for it. The diagonal from the top left holds the right answers; a dark cell anywhere else is a common mistake.",
    chart: confusionMatrix({ labels, predictions: predictions.map(String), classes: names }, UNTITLED),
  };
}

/** A row for each of `features`, or undefined if the model has no calibration to undo. */
async function uncalibrated(model: Model, features: Table, terminal: Terminal): Promise<Matrix | undefined> {
  if (model.task !== "classification" || !model.estimator.options.calibration) return undefined;
  const parts: Matrix[] = [];
  for (const { rows, run } of partsOf(features, "Undoing the calibration", terminal)) {
    parts.push(await model.estimator.predictProba(rows, { ...run, calibrated: false }));
  }
  return parts.reduce(stackRows);
}

function reliability({ input, classes }: ClassAnswers, before: Matrix | undefined): Figure {
  // No probability was given to a label that the model never saw.
  const known = [...input.labels.keys()].filter((row) => input.labels[row] < classes.length);
  const labels = known.map((row) => classes[input.labels[row]]);
  const series = (name: string, all: Matrix): ReliabilitySeries => {
    const probabilities = known.map((row) => all.row(row).subarray(0, classes.length));
    return { name, labels, classes, probabilities };
  };
  const shown = [
    series("Model", input.probabilities),
    ...(before ? [series("Before calibration", before)] : []),
  ];
  return {
    heading: "Can the probabilities be trusted?",
    guide:
      "Rows are grouped by the probability that they were given. On the dashed line, what gets 70% happens 70% of the time; below it the probabilities are too high, and above it too low. The bars show where most rows are.",
    chart: reliabilityDiagram(shown, UNTITLED),
  };
}

function closeness({ input }: RegressionAnswers, names: readonly string[]): Figure[] {
  return names.map((targetName, output) => {
    const own = ({ data, columns }: Matrix): Float64Array => data.filter((_, at) => at % columns === output);
    return {
      heading: `How close are the predictions${names.length > 1 ? ` of “${targetName}”` : ""}?`,
      guide:
        "Perfect predictions would lie on the dashed line. Rows above it were predicted too high, and rows below it too low; the wider the cloud, the larger the errors.",
      chart: predictedVsActual(
        { targets: own(input.targets), predictions: own(input.predictions) },
        { ...UNTITLED, targetName },
      ),
    };
  });
}

type Member = Pick<MemberInfo, "leaves" | "encodedColumns">;

const isDiagonal = ({ data, columns }: Matrix): boolean =>
  data.every((value, at) => value === 0 || at % (columns + 1) === 0);

/** The first M that says more than the importances do: by the weight of its model, then by the size of its leaf. */
function learnedMatrix(estimator: Member | { readonly members: readonly Member[] }): Figure[] {
  const parts = ("members" in estimator ? estimator.members : [estimator]).flatMap(
    ({ leaves, encodedColumns }) =>
      leaves.toSorted((a, b) => b.rows - a.rows).map(({ M }) => ({ M, columns: encodedColumns })),
  );
  const part = parts.find(({ M }) => !isDiagonal(M));
  if (!part) return [];
  const scope =
    parts.length > 1 ? ` The model has ${parts.length} parts, and this is the matrix of one.` : "";
  return [
    {
      heading: "Which columns act together?",
      guide: `The model judges how alike two rows are through this matrix. A dark cell on the diagonal is a column that counts; off it, blue pairs of columns push the prediction the same way, and orange pairs opposite ways.${scope}`,
      chart: featureMatrix(part.M, { ...UNTITLED, columns: part.columns, top: 15 }),
    },
  ];
}

/** The charts that fit the task. */
export async function figuresOf(model: Model, comparison: Comparison, terminal: Terminal): Promise<Figure[]> {
  const before = await uncalibrated(model, comparison.features, terminal);
  const answers = match(comparison)
    .with({ task: "classification" }, (each) => [confusion(each), reliability(each, before)])
    .with({ task: "regression" }, (each) => closeness(each, each.targets))
    .exhaustive();
  const importance: Figure = {
    heading: "Which columns matter?",
    guide:
      "The longer the bar, the more the predictions move when that column changes. This shows what the model relies on, which need not be what causes the outcome.",
    chart: featureImportance(
      await model.estimator.featureImportance(terminal.during("Ranking columns")),
      UNTITLED,
    ),
  };
  return [...answers, importance, ...learnedMatrix(model.estimator)];
}
