import type { Label } from "@tabwise/core";
import { isMatrix } from "@tabwise/core/toolkit";
import { csvCell } from "./csv-cell.js";
import type { Predictions } from "./predictions.js";

/** The options of `toCsv`. */
export interface CsvOptions {
  /** Applied to each finished cell, for example to make it safe for a terminal. */
  readonly escape?: (cell: string) => string;
}

interface Field {
  readonly name: string;
  readonly cells: ArrayLike<Label>;
}

function fieldsOf(
  name: string,
  values: Predictions["predictions"] | undefined,
  suffixes?: readonly Label[],
): Field[] {
  if (values === undefined) return [];
  if (!isMatrix(values)) return [{ name, cells: values }];
  const { data, rows, columns } = values;
  return Array.from({ length: columns }, (_, column) => ({
    name: `${name}_${suffixes?.[column] ?? column + 1}`,
    cells: Float64Array.from({ length: rows }, (_, row) => data[row * columns + column]),
  }));
}

/**
 * CSV in pieces, with a row for each prediction. Text that a spreadsheet would run as a formula gets an apostrophe.
 * @example
 * for await (const piece of toCsv(predictor.predictInParts(file))) process.stdout.write(piece);
 */
export async function* toCsv(
  parts: AsyncIterable<Predictions> | Iterable<Predictions>,
  options: CsvOptions = {},
): AsyncGenerator<string> {
  const line = (cells: readonly Label[]): string =>
    `${cells.map((cell) => options.escape?.(csvCell(cell)) ?? csvCell(cell)).join(",")}\n`;
  // The header waits for the first part, so that a model that cannot run prints nothing.
  let isFirst = true;
  for await (const { kept, predictions, low, high, probabilities, classes } of parts) {
    const fields = [
      ...(kept?.columnNames.map((name) => ({
        name,
        cells: kept.column(name).map((cell) => String(cell ?? "")),
      })) ?? []),
      ...fieldsOf("prediction", predictions),
      ...fieldsOf("low", low),
      ...fieldsOf("high", high),
      ...fieldsOf("probability", probabilities, classes),
    ];
    const lines = Array.from(fields[0].cells, (_, row) => line(fields.map(({ cells }) => cells[row])));
    yield (isFirst ? line(fields.map(({ name }) => name)) : "") + lines.join("");
    isFirst = false;
  }
}
