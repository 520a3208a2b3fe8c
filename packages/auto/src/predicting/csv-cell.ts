import type { Label } from "@tabwise/core";

/** Text that a spreadsheet would run. A signed number, or a sign alone, is harmless. */
function isFormula(text: string): boolean {
  return /^[=+\-@\t\r]/.test(text) && !/^[-+](\d+(\.\d*)?|\.\d+)?$/.test(text);
}

/** One cell of CSV. An apostrophe before a formula makes spreadsheets show it as text. */
export function csvCell(value: Label): string {
  if (typeof value !== "string") return String(value);
  const text = isFormula(value) ? `'${value}` : value;
  // Semicolons and tabs too: a spreadsheet that splits on them would find the start of a cell there.
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
