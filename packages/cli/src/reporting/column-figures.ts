import type { Evaluation, Importance, Predictor } from "@tabwise/auto";
import { type RunOptions, TabwiseError } from "@tabwise/core";
import { describe } from "@tabwise/core/toolkit";
import { columnEffect, featureImportance } from "@tabwise/plot";
import { describeCaveats, importanceTable } from "../score-tables.js";
import { formatNumber } from "../terminal/format.js";
import type { Figure } from "./figure.js";

const COLUMNS_LISTED = 10;
const EFFECTS_DRAWN = 3;
const LEAST_SHARE_DRAWN = 0.01;

function importanceFigure(importance: Importance, rows: string): Figure {
  const { metric, score, columns } = importance;
  const guide = `The longer the bar, the more the error on ${rows} grows when that column is shuffled. Unshuffled, ${metric} is ${formatNumber(score)}. This shows what the model relies on, which need not be what causes the outcome.`;
  return {
    heading: "Which columns matter?",
    guide: [guide, ...describeCaveats(importance, COLUMNS_LISTED)].join(" "),
    charts: [
      (frame) =>
        featureImportance(
          columns.map(({ feature, importance }) => ({ feature, importance })),
          frame,
        ),
    ],
    tables: [importanceTable(importance, COLUMNS_LISTED)],
  };
}

/** None for a column with no usual values, such as free text, or for a model of several outputs. */
async function effectChart(
  predictor: Predictor,
  column: string,
  { features, positive }: Evaluation,
  run: RunOptions,
): Promise<Figure["charts"]> {
  try {
    const { class: label, ...curve } = await predictor.effect(column, {
      ...run,
      positive,
      background: features,
    });
    const effectName = label === undefined ? "Mean prediction" : `Mean probability of ${describe(label)}`;
    return [({ width }) => columnEffect(curve, { width, effectName })];
  } catch (error) {
    if (error instanceof TabwiseError && error.code === "INVALID_INPUT") return [];
    throw error;
  }
}

export async function columnFigures(
  predictor: Predictor,
  evaluation: Evaluation,
  run: RunOptions,
): Promise<Figure[]> {
  const importance = evaluation.importance ?? predictor.importance;
  if (!importance) return [];
  const ranking = importanceFigure(
    importance,
    evaluation.importance ? "these rows" : "the rows that training held out",
  );
  const charts: Figure["charts"][number][] = [];
  for (const { feature, importance: share } of importance.columns.slice(0, EFFECTS_DRAWN))
    if (share >= LEAST_SHARE_DRAWN) charts.push(...(await effectChart(predictor, feature, evaluation, run)));
  const guide =
    "Each chart shows the mean prediction if every row had that value, with its other columns as they are.";
  return charts.length > 0 ? [ranking, { heading: "What do those columns do?", guide, charts }] : [ranking];
}
