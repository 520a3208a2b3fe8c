// Scores as rows of cells, the first of which are headings, for the terminal and for the report.
import type { ClassScores, Evaluation, GroupScores, Importance, Scored, ScoreInterval } from "@tabwise/auto";
import { describe, describeList } from "@tabwise/core/toolkit";
import { describeCost } from "./decisions.js";
import { alignColumns, formatNumber, formatPercent, shorten } from "./terminal/format.js";

const BY_CLASS = ["f1", "precision", "recall", "average-precision"];

/** Which class a score is for. Empty for the scores that are for no class. */
export function subjectText(name: string, { positive }: Pick<Scored, "positive">): string {
  if (!BY_CLASS.includes(name)) return "";
  return positive === undefined ? "mean of the classes" : `for ${describe(positive)}`;
}

export const classTable = (classes: readonly ClassScores[]): string[][] => [
  ["Class", "Rows", "Precision", "Recall", "F1"],
  ...classes.map((own) => [
    shorten(String(own.class), 40),
    String(own.rows),
    ...[own.precision, own.recall, own.f1].map((value) => value.toFixed(3)),
  ]),
];

/** Fewer digits than a lone score gets, since the interval shows that they mean little. */
const rough = (value: number): string =>
  formatNumber(Math.abs(value) >= 100 ? Math.round(value) : Number(value.toPrecision(3)));

const withInterval = (value: number, interval: ScoreInterval | undefined): string =>
  interval ? `${rough(value)} (${rough(interval.low)} to ${rough(interval.high)})` : rough(value);

export const groupName = ({ group }: GroupScores): string =>
  group === null ? "(empty)" : shorten(group, 40);

export function groupTable({ by = "", groups = [] }: Evaluation, names: readonly string[]): string[][] {
  const cell = ({ metrics, intervals }: GroupScores, name: string): string =>
    Object.hasOwn(metrics, name)
      ? withInterval(metrics[name], Object.hasOwn(intervals, name) ? intervals[name] : undefined)
      : "none";
  return [
    [shorten(by, 40), "Rows", ...names],
    ...groups.map((group) => [
      groupName(group),
      String(group.rows),
      ...names.map((name) => cell(group, name)),
    ]),
  ];
}

export function calibrationTable({ by = "", groups = [] }: Evaluation): string[][] {
  const rows = groups.flatMap((group) => {
    const { calibration: own } = group;
    return own
      ? [[groupName(group), String(group.rows), rough(own.predicted), withInterval(own.observed, own)]]
      : [];
  });
  return rows.length > 0 ? [[shorten(by, 40), "Rows", "Predicted", "Observed"], ...rows] : [];
}

/** What `calibrationTable` compares. */
export function calibrationSubject({ answers, positive }: Evaluation): string {
  if (answers.task === "regression") return "The mean prediction, and the mean true value";
  return positive === undefined
    ? "The mean probability of the predicted class, and how often it was right"
    : `The mean probability of ${describe(positive)}, and the share of rows that have it`;
}

export const INTERVAL_NOTE =
  "Brackets hold 95% intervals, so about one in twenty misses by chance. A group without them is too small to judge.";

/** The scores in each table of groups, so that a line stays short. */
export function inThrees(names: readonly string[]): string[][] {
  return Array.from({ length: Math.ceil(names.length / 3) }, (_, at) => names.slice(3 * at, 3 * at + 3));
}

/** The lines that follow the scores in a terminal. */
export function describeDetails(evaluation: Evaluation): string[] {
  const { classes, cost, groups, metrics } = evaluation;
  const blocks = [
    classes ? alignColumns(classTable(classes), [1, 2, 3, 4]) : [],
    cost ? [describeCost(cost)] : [],
  ];
  if (groups) {
    const calibration = alignColumns(calibrationTable(evaluation), [1]);
    blocks.push(
      ...inThrees(Object.keys(metrics)).map((names) => alignColumns(groupTable(evaluation, names), [1])),
      calibration.length > 0 ? [calibrationSubject(evaluation), ...calibration] : [],
      [INTERVAL_NOTE],
    );
  }
  return blocks.flatMap((lines) => (lines.length > 0 ? ["", ...lines] : []));
}

export function importanceTable({ metric, columns }: Importance, most: number): string[][] {
  return [
    ["Column", "Share", `${metric} when shuffled`],
    ...columns
      .slice(0, most)
      .map((column) => [
        shorten(column.feature, 60),
        formatPercent(column.importance),
        withInterval(column.score, column),
      ]),
  ];
}

const NOTABLE_SHARE = 0.05;

/** What to beware of in the first `most` columns. */
export function describeCaveats(importance: Importance, most: number): string[] {
  const unsure = importance.columns
    .slice(0, most)
    .flatMap(({ feature, importance: share, low }) =>
      share >= NOTABLE_SHARE && low <= importance.score ? feature : [],
    );
  const doubts = unsure.length > 0 ? [`Too few rows were tried to be sure of ${describeList(unsure)}.`] : [];
  return [...doubts, ...describeSharing(importance, most)];
}

/** A sentence for each set of correlated columns. */
function describeSharing({ columns }: Importance, most: number): string[] {
  const partners = new Map(columns.map(({ feature, sharedWith }) => [feature, sharedWith]));
  const told = new Set<string>();
  return columns.slice(0, most).flatMap(({ feature, sharedWith, importance }) => {
    if (sharedWith.length === 0 || importance === 0 || told.has(feature)) return [];
    // A set also visits what is added to it.
    const linked = new Set([feature]);
    for (const name of linked) for (const other of partners.get(name) ?? []) linked.add(other);
    for (const name of linked) told.add(name);
    return `Columns ${describeList([...linked])} are strongly correlated and share their importance. Judge them together.`;
  });
}
