import type { Predictions } from "@tabwise/auto";
import type { Label } from "@tabwise/core";
import { isMatrix } from "@tabwise/core/toolkit";
import { printable, toJson } from "./terminal/format.js";
import type { Terminal } from "./terminal/terminal.js";

type Parts = AsyncIterable<Predictions> | Iterable<Predictions>;

export async function* asCsv(parts: Parts, isShown: boolean): AsyncGenerator<string> {
  const { toCsv } = await import("@tabwise/auto");
  yield* toCsv(parts, isShown ? { escape: printable } : {});
}

function byRow(values: Predictions["predictions"] = []): (Label | number[])[] {
  return isMatrix(values) ? values.toArray() : Array.from(values);
}

/** The JSON form of each row. */
export function jsonRows(part: Predictions): object[] {
  const [low, high, probabilities] = [part.low, part.high, part.probabilities].map(byRow);
  const kept = part.kept?.columnNames.map((name) => ({ name, cells: part.kept?.column(name) ?? [] }));
  return byRow(part.predictions).map((prediction, row) => ({
    kept: kept && Object.fromEntries(kept.map(({ name, cells }) => [name, cells[row]])),
    prediction,
    low: low[row],
    high: high[row],
    probabilities: probabilities[row],
  }));
}

export async function* asJson(parts: Parts, terminal: Terminal): AsyncGenerator<string> {
  let isFirst = true;
  for await (const part of parts) {
    const opening = `{${part.classes ? `"classes":${toJson(part.classes)},` : ""}"predictions":[`;
    yield (isFirst ? opening : ",") + toJson(jsonRows(part)).slice(1, -1);
    isFirst = false;
  }
  yield `],"warnings":${toJson(terminal.warnings)}}\n`;
}
