import type { ClassAnswers, Evaluation, NumberAnswers, Predictor } from "@tabwise/auto";
import { type Matrix, type RunOptions, TabwiseError } from "@tabwise/core";
import { breathe, describe } from "@tabwise/core/toolkit";
import {
  confusionMatrix,
  featureMatrix,
  intervalCoverage,
  predictedVsActual,
  type ReliabilitySeries,
  reliabilityDiagram,
} from "@tabwise/plot";
import type { MemberInfo } from "@tabwise/xrfm";
import { match } from "ts-pattern";
import type { Terminal } from "../terminal/terminal.js";
import { columnFigures } from "./column-figures.js";
import { classFigures, groupFigures, thresholdFigures } from "./decision-figures.js";
import type { Figure } from "./figure.js";

function confusion({ labels: truth, classes, predictions }: ClassAnswers): Figure {
  const names = classes.map(String);
  let unseen = "(never seen)";
  while (names.includes(unseen)) unseen += "*";
  if (truth.includes(classes.length)) names.push(unseen);
  const named = (positions: Int32Array): string[] => Array.from(positions, (position) => names[position]);
  return {
    heading: "Which classes get confused?",
    guide:
      "Each row is a true class, and shows what the model predicted for it. The diagonal from the top left holds the right answers; a strong colour anywhere else is a common mistake.",
    charts: [
      (frame) =>
        confusionMatrix({ labels: named(truth), predictions: named(predictions), classes: names }, frame),
    ],
  };
}

function reliability(input: ClassAnswers, before: Matrix | undefined): Figure {
  const { classes } = input;
  // No probability was given to a label that the model never saw.
  const known = [...input.labels.keys()].filter((row) => input.labels[row] < classes.length);
  const labels = known.map((row) => classes[input.labels[row]]);
  const series = (name: string, all: Matrix): ReliabilitySeries => {
    const probabilities = known.map((row) => all.row(row).subarray(0, classes.length));
    return { name, labels, classes, probabilities };
  };
  const subject = input.positive ?? (classes.length === 2 ? classes[1] : undefined);
  const shown = [
    series("Model", input.probabilities),
    ...(before ? [series("Before calibration", before)] : []),
  ];
  return {
    heading: "Can the probabilities be trusted?",
    guide: `Rows are grouped by the probability that they were given for ${subject === undefined ? "their likeliest class" : describe(subject)}. On the dashed line, what gets 70% happens 70% of the time; below it the probabilities are too high, and above it too low. The bars show where most rows are.`,
    charts: [(frame) => reliabilityDiagram(shown, { ...frame, positive: input.positive })],
  };
}

function closeness(input: NumberAnswers, names: readonly string[]): Figure[] {
  return names.map((targetName, output) => {
    const own = ({ data, columns }: Matrix): Float64Array => data.filter((_, at) => at % columns === output);
    return {
      heading: `How close are the predictions${names.length > 1 ? ` of “${targetName}”` : ""}?`,
      guide:
        "Perfect predictions would lie on the dashed line. Rows above it were predicted too high, and rows below it too low; the wider the cloud, the larger the errors.",
      charts: [
        (frame) =>
          predictedVsActual(
            { targets: own(input.targets), predictions: own(input.predictions) },
            { ...frame, targetName },
          ),
      ],
    };
  });
}

const COVERAGE_LEVEL = 0.9;

/** None for a model that has several outputs, or that had too few rows for intervals. */
async function coverage(
  predictor: Predictor,
  { features, targets: names }: Evaluation,
  { targets }: NumberAnswers,
  run: RunOptions,
): Promise<Figure[]> {
  if (names.length > 1) return [];
  const intervals = await predictor
    .predictWithIntervals(features, { ...run, level: COVERAGE_LEVEL })
    .catch((error: unknown) => {
      if (error instanceof TabwiseError && error.code === "INVALID_INPUT") return undefined;
      throw error;
    });
  if (!intervals) return [];
  const { estimate: predictions, low, high } = intervals;
  return [
    {
      heading: "Do the intervals hold?",
      guide:
        "A 90% interval should hold the true value for nine rows in ten, among low and high predictions alike. A band whose bar misses the dashed line gets intervals that are too narrow or too wide.",
      charts: [
        (frame) =>
          intervalCoverage(
            { targets: targets.data, predictions, low, high, level: COVERAGE_LEVEL },
            { ...frame, targetName: names[0] },
          ),
      ],
    },
  ];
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
      guide: `The model judges how alike two rows are through this matrix. A strong colour on the diagonal is a column that counts; off it, blue pairs of columns push the prediction the same way, and orange pairs opposite ways.${scope}`,
      charts: [(frame) => featureMatrix(part.M, { ...frame, columns: part.columns, top: 15 })],
    },
  ];
}

/** The charts that fit the task. */
export async function figuresOf(
  predictor: Predictor,
  evaluation: Evaluation,
  terminal: Terminal,
): Promise<Figure[]> {
  // These rows have been checked already.
  const quietly = (label: string): RunOptions => ({ ...terminal.during(label), onWarning: undefined });
  const answers = await match(evaluation.answers)
    .with({ task: "classification" }, async (each) => {
      const { options } = predictor.estimator;
      const isCalibrated = "calibration" in options && options.calibration;
      const before = isCalibrated
        ? await predictor.predictProba(evaluation.features, {
            ...quietly("Undoing the calibration"),
            calibrated: false,
          })
        : undefined;
      // Each of these sorts the rows.
      await breathe(terminal.signal);
      const first = [confusion(each), reliability(each, before)];
      await breathe(terminal.signal);
      return [...first, ...thresholdFigures(evaluation, each, predictor.decision)];
    })
    .with({ task: "regression" }, async (each) => [
      ...closeness(each, evaluation.targets),
      ...(await coverage(predictor, evaluation, each, quietly("Checking the intervals"))),
    ])
    .exhaustive();
  return [
    ...classFigures(evaluation, predictor.decision),
    ...answers,
    ...groupFigures(evaluation),
    ...(await columnFigures(predictor, evaluation, quietly("Explaining"))),
    ...learnedMatrix(predictor.estimator),
  ];
}
