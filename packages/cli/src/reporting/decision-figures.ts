import type { ClassAnswers, Decision, Evaluation } from "@tabwise/auto";
import { describe } from "@tabwise/core/toolkit";
import { costByThreshold, precisionRecallCurve, rocCurve, scoresByGroup } from "@tabwise/plot";
import { describeCost, describeRule } from "../decisions.js";
import {
  calibrationSubject,
  calibrationTable,
  classTable,
  groupName,
  groupTable,
  INTERVAL_NOTE,
  inThrees,
  subjectText,
} from "../score-tables.js";
import type { Figure } from "./figure.js";

export function classFigures({ classes, cost }: Evaluation, decision: Decision | undefined): Figure[] {
  if (!classes) return [];
  const rule = `The model predicts ${describeRule(decision) ?? "the likeliest class"}.`;
  const terms =
    "Precision is the share of a class's predictions that are right, and recall the share of its rows that are found.";
  return [
    {
      heading: "How well is each class recognised?",
      guide: [rule, ...(cost ? [describeCost(cost)] : []), terms].join(" "),
      charts: [],
      tables: [classTable(classes)],
    },
  ];
}

/** None unless the scores are for one class, and the rows have both it and another. */
export function thresholdFigures(
  { positive }: Evaluation,
  answers: ClassAnswers,
  decision: Decision | undefined,
): Figure[] {
  if (positive === undefined) return [];
  const k = answers.classes.indexOf(positive);
  const labels = Array.from(answers.labels, (label) => Number(label === k));
  if (new Set(labels).size < 2) return [];
  // Against all other classes as one, which takes in those that the model never saw.
  const classes = [`not ${positive}`, String(positive)];
  const series = {
    classes,
    labels: labels.map((label) => classes[label]),
    probabilities: labels.map((_, row) => answers.probabilities.get(row, k)),
    weights: answers.weights,
  };
  const own = decision?.positive === positive ? decision : undefined;
  const takesLikeliest = answers.classes.length === 2 && describeRule(decision) === undefined;
  const threshold = own?.threshold ?? (takesLikeliest ? 0.5 : undefined);
  const options = { positive: classes[1], threshold };
  const curves: Figure = {
    heading: `What would another threshold for ${describe(positive)} do?`,
    guide: `A lower threshold finds more of these rows, and raises more false alarms. Each point of a curve is one threshold${threshold === undefined ? "" : ", and the dot is the model's"}.`,
    charts: [
      (frame) => precisionRecallCurve(series, { ...frame, ...options }),
      (frame) => rocCurve(series, { ...frame, ...options }),
    ],
  };
  if (own?.missCost === undefined) return [curves];
  return [
    curves,
    {
      heading: "What do the mistakes cost?",
      guide:
        "The dot should lie near the bottom of the curve. Small dips beside it are luck, and will not be there on other rows.",
      charts: [(frame) => costByThreshold(series, { ...frame, ...options, missCost: own.missCost })],
    },
  ];
}

export function groupFigures(evaluation: Evaluation): Figure[] {
  const { by, groups, metrics } = evaluation;
  if (by === undefined || !groups) return [];
  const names = Object.keys(metrics);
  const [first] = names;
  const points = groups.flatMap((group) =>
    Object.hasOwn(group.intervals, first)
      ? { group: groupName(group), rows: group.rows, value: group.metrics[first], ...group.intervals[first] }
      : [],
  );
  const scoreName = `${first} ${subjectText(first, evaluation)}`.trim();
  const scores: Figure = {
    heading: `Is every ${describe(by)} served as well?`,
    guide: `A group differs only if its interval misses the score of all rows. ${INTERVAL_NOTE}`,
    charts:
      points.length > 0
        ? [(frame) => scoresByGroup(points, { ...frame, scoreName, groupName: by, overall: metrics[first] })]
        : [],
    tables: inThrees(names).map((some) => groupTable(evaluation, some)),
  };
  const calibration = calibrationTable(evaluation);
  if (calibration.length === 0) return [scores];
  return [
    scores,
    {
      heading: "Is any group predicted too high or too low?",
      guide: `${calibrationSubject(evaluation)}. Where the first lies outside the brackets, the model is off for that group.`,
      charts: [],
      tables: [calibration],
    },
  ];
}
