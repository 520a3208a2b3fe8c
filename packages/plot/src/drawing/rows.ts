import { type Encoding, INK, type Layer } from "./chart.js";
import { LABEL_SIZE, widestOf } from "./text.js";

// For charts with a named row for each thing.

export const rowsHeight = (count: number): number => Math.max(56, 24 * count);

/** The field "label" of each row, in a column to the right of the plot. */
export function labelColumn(y: Encoding["y"], labels: readonly string[]): Layer {
  const dx = Math.ceil(widestOf(labels)) + 10;
  return {
    mark: { type: "text", x: "width", dx, align: "right", color: INK, fontSize: LABEL_SIZE },
    encoding: { y, text: { field: "label" } },
  };
}

/** Few enough ticks for long numbers. */
export const tickCountFor = (width: number): number => Math.max(2, Math.floor(width / 80));
