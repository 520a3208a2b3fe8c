import { element } from "./dom.js";

export interface GridColumn {
  readonly title: string;
  /** Shown below the title. */
  readonly note?: string;
  readonly cells: readonly string[];
  readonly isNumeric?: boolean;
}

/** A table that scrolls, also by keyboard, where it is too large. A cell that is cut short shows its text on hover. */
export function grid(label: string, columns: readonly GridColumn[]): HTMLElement {
  const line = (tag: "th" | "td", textOf: (column: GridColumn) => string): HTMLElement =>
    element(
      "tr",
      {},
      ...columns.map((column) =>
        element(
          tag,
          { className: column.isNumeric ? "numeric" : "", title: textOf(column) },
          textOf(column),
          tag === "th" && column.note && element("small", {}, column.note),
        ),
      ),
    );
  return element(
    "div",
    { className: "scroller", role: "region", ariaLabel: label, tabIndex: 0 },
    element(
      "table",
      {},
      element(
        "thead",
        {},
        line("th", ({ title }) => title),
      ),
      element("tbody", {}, ...columns[0].cells.map((_, row) => line("td", ({ cells }) => cells[row]))),
    ),
  );
}
