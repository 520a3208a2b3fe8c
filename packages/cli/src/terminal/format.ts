/** Control characters, and those that reverse the direction of text. */
const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** Spells out what a terminal would obey. The escapes are also valid inside a JSON string. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

export function toJson(value: unknown): string {
  return printable(JSON.stringify(value));
}

const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}\uff01-\uff60]/gu;

function widthOf(text: string): number {
  return [...text.replace(/\p{M}/gu, "").replace(WIDE, "..")].length;
}

/** Lines with the cells below each other. The columns in `toRight` are aligned as numbers. */
export function alignColumns(
  rows: readonly (readonly string[])[],
  toRight: readonly number[] = [],
): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths = (cells[0] ?? []).map((_, column) =>
    cells.reduce((widest, row) => Math.max(widest, widthOf(row[column])), 0),
  );
  const pad = (cell: string, column: number): string => {
    const spaces = " ".repeat(widths[column] - widthOf(cell));
    return toRight.includes(column) ? spaces + cell : cell + spaces;
  };
  return cells.map((row) => row.map(pad).join("  ").trimEnd());
}

export function shorten(text: string, longest: number): string {
  const characters = [...text];
  return characters.length > longest ? `${characters.slice(0, longest - 1).join("")}…` : text;
}

/** Four significant digits, but every digit before the point. */
export function formatNumber(value: number): string {
  return String(
    Math.abs(value) >= 1000 && Math.abs(value) < 1e21 ? Math.round(value) : Number(value.toPrecision(4)),
  );
}

export const formatPercent = (share: number): string => `${(100 * share).toFixed(1)}%`;

/** As one word that a shell passes on unchanged. */
export function shellWord(text: string): string {
  if (/^[\w.,=+@%/:-]+$/.test(text)) return text;
  return /["$`\\!]/.test(text) ? `'${text.replaceAll("'", "'\\''")}'` : `"${text}"`;
}
