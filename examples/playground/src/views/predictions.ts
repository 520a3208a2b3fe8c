import type { Predictions } from "@tabwise/auto";
import { button, buttons, download, heading, stack } from "../ui/dom.js";
import { percent, toScale } from "../ui/format.js";
import { type GridColumn, grid } from "../ui/grid.js";
import { type Model, targetOf } from "../work/model.js";
import type { Applied } from "../work/predicting.js";
import { describeDecision } from "./decision.js";

const PREVIEW_ROWS = 8;
const PREVIEW_CLASSES = 30;

function outputsOf(values: Predictions["predictions"] | undefined, rows: readonly number[]): unknown[][] {
  if (values === undefined) return [];
  if (!("columns" in values)) return [rows.map((row) => values[row])];
  return Array.from({ length: values.columns }, (_, column) => rows.map((row) => values.get(row, column)));
}

/** Shows a quantity about as finely as the model can tell it, so that latitudes keep their decimals and prices lose theirs. */
export function quantityText({ predictor: { validation } }: Model, value: number): string {
  const error =
    validation?.metric === "rmse"
      ? validation.score
      : validation?.metric === "mse"
        ? Math.sqrt(validation.score)
        : 0;
  return toScale(value, Math.max(error, Math.abs(value) / 1e6) * (error > 0 ? 1 : 1000));
}

function columnsOf(
  model: Model,
  { kept, predictions, low, high, classes, probabilities }: Predictions,
  rows: readonly number[],
): GridColumn[] {
  const isNumeric = classes === undefined;
  const answers = (title: string, values: Predictions["predictions"] | undefined): GridColumn[] =>
    outputsOf(values, rows).map((cells, output, all) => ({
      title: all.length > 1 ? `${title} ${output + 1}` : title,
      cells: cells.map((value) => (isNumeric ? quantityText(model, Number(value)) : String(value))),
      isNumeric,
    }));
  return [
    { title: "Row", cells: rows.map((row) => String(row + 1)) },
    ...(kept?.columnNames.map((title) => ({
      title,
      cells: kept
        .take(rows)
        .column(title)
        .map((cell) => String(cell ?? "")),
    })) ?? []),
    ...answers("Prediction", predictions),
    ...answers("Low", low),
    ...answers("High", high),
    ...outputsOf(probabilities, rows)
      .slice(0, PREVIEW_CLASSES)
      .map((cells, k) => ({
        title: `P(${classes?.[k]})`,
        cells: cells.map((share) => percent(Number(share))),
        isNumeric: true,
      })),
  ];
}

export function predictionsView(model: Model, { rowCount, first, csv }: Applied): HTMLElement {
  const rows = Array.from({ length: Math.min(PREVIEW_ROWS, rowCount) }, (_, row) => row);
  const rule =
    model.predictor.task === "classification" ? `The model ${describeDecision(model.predictor)}. ` : "";
  return stack(
    heading(
      `Predictions of “${targetOf(model)}”`,
      rule +
        (rowCount > rows.length ? `These are the first ${rows.length} rows. The download has them all.` : ""),
    ),
    grid("Predictions", columnsOf(model, first, rows)),
    buttons(button("Download the predictions", () => download(csv))),
  );
}
