import type { Label } from "@tabwise/core";
import { takeRows } from "@tabwise/core/internal";
import {
  type Chart,
  confusionMatrix,
  featureImportance,
  featureMatrix,
  predictedVsActual,
  reliabilityDiagram,
} from "@tabwise/plot";
import { match } from "ts-pattern";
import type { Model } from "../models.js";
import type { ClassAnswers, Comparison } from "../scoring/comparison.js";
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

function reliability({ input, classes }: ClassAnswers): Figure {
  const known = [...input.labels.keys()].filter((row) => input.labels[row] < classes.length);
  const labels: Label[] = known.map((row) => classes[input.labels[row]]);
  const probabilities = takeRows(input.probabilities, known)
    .toArray()
    .map((row) => row.slice(0, classes.length));
  return {
    heading: "Can the probabilities be trusted?",
    guide:
      "Rows are grouped by the probability that they were given. On the dashed line, what gets 70% happens 70% of the time; below it the probabilities are too high, and above it too low. The bars show where most rows are.",
    chart: reliabilityDiagram({ labels, classes, probabilities }, UNTITLED),
  };
}

function learnedMatrix({ estimator }: Model): Figure[] {
  const { leaves, encodedColumns: columns } = estimator;
  const [{ M }] = leaves.toSorted((a, b) => b.rows - a.rows);
  // A diagonal says no more than the importances do.
  if (M.data.every((value, at) => value === 0 || at % (M.columns + 1) === 0)) return [];
  const scope = leaves.length > 1 ? ` This is the largest of the model's ${leaves.length} parts.` : "";
  return [
    {
      heading: "Which columns act together?",
      guide: `The model judges how alike two rows are through this matrix. A dark cell on the diagonal is a column that counts; off it, blue columns push the prediction the same way, and orange ones opposite ways.${scope}`,
      chart: featureMatrix(M, { ...UNTITLED, columns, top: 15 }),
    },
  ];
}

/** The charts that fit the task. */
export async function figuresOf(model: Model, comparison: Comparison, terminal: Terminal): Promise<Figure[]> {
  const answers = match(comparison)
    .with({ task: "classification" }, (each) => [confusion(each), reliability(each)])
    .with({ task: "regression" }, ({ input, target }) => [
      {
        heading: "How close are the predictions?",
        guide:
          "Perfect predictions would lie on the dashed line. Rows above it were predicted too high, and rows below it too low; the wider the cloud, the larger the errors.",
        chart: predictedVsActual(input, { ...UNTITLED, targetName: target }),
      },
    ])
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
  return [...answers, importance, ...learnedMatrix(model)];
}
