import type { ColumnSummary } from "@tabwise/auto";
import type { ColumnType } from "@tabwise/core";
import { type Choice, field, fields, menu, numberBox } from "../ui/controls.js";
import { button, element, folded, hint } from "../ui/dom.js";
import { count } from "../ui/format.js";
import { advice, TYPE_NAMES } from "../work/advice.js";
import { isNotation, type Source } from "../work/source.js";

/** A menu for each of thousands of columns would stall the page. */
const MOST_TYPED = 200;

type Reread = (source: Source) => void;

/** A button for each other way to read the file that the message advises. `takesTypes` is false where a model's types rule. */
export function readingRemedies(
  message: string,
  source: Source,
  reread: Reread,
  takesTypes: boolean,
): HTMLElement[] {
  return advice
    .remediesIn(message)
    .filter(({ setting }) => isNotation(setting) || (takesTypes && setting.types))
    .map(({ label, setting }) => button(label, () => reread(source.with(setting))));
}

function typeMenus(source: Source, columns: readonly ColumnSummary[], reread: Reread): HTMLElement {
  const menus = columns.slice(0, MOST_TYPED).map(({ name, type, missing, distinct }) => {
    const control = field(
      name,
      menu(Object.entries(TYPE_NAMES), type, (chosen) =>
        reread(source.with({ types: { [name]: chosen as ColumnType } })),
      ),
    );
    control.append(
      hint(`${count(distinct, "different value")}${missing > 0 ? `, ${count(missing, "empty cell")}` : ""}`),
    );
    return control;
  });
  return element(
    "div",
    { className: "types" },
    fields(...menus),
    columns.length > MOST_TYPED && hint(`The first ${MOST_TYPED} columns.`),
  );
}

/** Shows where the table was found and what each column was taken for, and lets the user change it. Undefined if there is nothing to choose. */
export function readingView(
  source: Source,
  columns: readonly ColumnSummary[] | undefined,
  isOpen: boolean,
  reread: Reread,
): HTMLElement | undefined {
  const { sheets = [], sheet = "", header } = source.place;
  const { settings } = source;
  const lineBox = (name: "header" | "firstLine" | "lastLine", found?: number | false): HTMLElement =>
    numberBox(
      Number(settings[name] ?? found) || undefined,
      { min: "1", placeholder: header === false && name === "header" ? "None" : "Detected" },
      (line) => reread(source.with({ [name]: line })),
    );
  const hasLines = header !== undefined || sheets.length > 0 || settings.header !== undefined;
  if (!hasLines && !columns) return undefined;
  const view = folded(
    `How ${source.file.name} was read`,
    hasLines &&
      fields(
        sheets.length > 1 &&
          field(
            "Sheet",
            menu(
              sheets.map((name): Choice => [name, name]),
              sheet,
              (name) => reread(source.with({ sheet: name })),
            ),
          ),
        field("Row of the column names", lineBox("header", header)),
        field("First row of data", lineBox("firstLine")),
        field("Last row of data", lineBox("lastLine")),
      ),
    columns && typeMenus(source, columns, reread),
  );
  view.open = isOpen;
  return view;
}
