import type { Cell, Label } from "@tabwise/core";

/** Verdana is about as wide as DejaVu Sans, which PNG and PDF files use, so one layout fits both. */
export const FONT = "DejaVu Sans, Verdana, sans-serif";
export const LABEL_SIZE = 11;

const WIDEST_NAME = 270;
const BOLD_FACTOR = 1.17;

/** In ems, rounded up from DejaVu Sans. The first match counts. */
const ADVANCES: readonly (readonly [RegExp, number])[] = [
  [/\p{M}/u, 0],
  [/['IJijl]/, 0.3],
  [/[ ,./:;\\|]/, 0.34],
  [/[-()[\]ft!r]/, 0.42],
  [/["*_`?csz]/, 0.55],
  [/[\dEFLPSTYabdeghknopquvxyß-åç-ÿ]/, 0.64],
  [/[ABCKRVXZ]/, 0.7],
  [/[DGHNOQU]/, 0.79],
  [/[#$&+<=>^~{}Mw]|(?![жфшщю])[а-яα-ω]/, 0.87],
  [/\p{Emoji_Presentation}/u, 1.3],
];
const WIDEST_ADVANCE = 1.05;

const advanceOf = (character: string): number =>
  ADVANCES.find(([pattern]) => pattern.test(character))?.[1] ?? WIDEST_ADVANCE;

/** Vega measures each label many times, so the common characters are looked up. */
const ASCII_ADVANCES = /* @__PURE__ */ Array.from({ length: 128 }, (_, code) =>
  advanceOf(String.fromCharCode(code)),
);

/** In pixels. It needs no canvas and no font file, so a chart has the same layout everywhere. */
export function textWidth(text: string, size = LABEL_SIZE, isBold = false): number {
  let ems = 0;
  for (const character of text) ems += ASCII_ADVANCES[character.charCodeAt(0)] ?? advanceOf(character);
  return ems * size * (isBold ? BOLD_FACTOR : 1);
}

export function widestOf(texts: readonly string[]): number {
  return texts.reduce((widest, text) => Math.max(widest, textWidth(text)), 0);
}

/** On one line, without what XML forbids or what would reverse the text around it. */
export function plainText(text: string): string {
  return text
    .replace(/\s+/g, " ")
    .replace(/[\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069\ufffe\uffff]/gu, "\ufffd")
    .trim();
}

/** Vega fails on a spec that holds a string such as "constructor". It draws no trailing space. */
export const literal = (text: string): string => (text in Object.prototype ? `${text} ` : text);

/** Cuts out the middle of a long name, since related names often differ only at the end. */
export function shortName(name: Label, width = WIDEST_NAME): string {
  const text = plainText(String(name)) || "(empty)";
  if (text.length < width && textWidth(text) <= width) return text;
  const characters = [...text];
  const cut = (kept: number): string =>
    `${characters.slice(0, kept).join("")}…${characters.slice(-kept).join("")}`;
  let kept = 1;
  while (2 * kept + 2 < characters.length && textWidth(cut(kept + 1)) <= width) kept++;
  return cut(kept);
}

/** Names no wider than the plot beside them. They stay distinct, so that a scale never takes two for one. */
export function displayNames(names: readonly Label[], width = WIDEST_NAME): string[] {
  const taken = new Set<string>();
  return names.map((name) => {
    const short = shortName(name, Math.min(width, WIDEST_NAME));
    let unique = short;
    for (let copy = 2; taken.has(unique); copy++) unique = `${short} (${copy})`;
    taken.add(unique);
    return literal(unique);
  });
}

/** For the middle of an axis title. */
export const quoted = (name: Label): string => `“${shortName(name, 180)}”`;

/** Lines of at most `width` pixels. A word that is too long by itself is broken. */
export function wrap(text: string, width: number, size: number, isBold = false): string[] {
  const fits = (line: string): boolean => textWidth(line, size, isBold) <= width;
  const lines = [""];
  for (const word of plainText(text).split(/(?= )/)) {
    for (const piece of fits(word) ? [word] : word) {
      if (fits(lines[lines.length - 1] + piece)) lines[lines.length - 1] += piece;
      else lines.push(piece.trimStart());
    }
  }
  return lines.map(literal);
}

export const formatCount = (count: number): string => count.toLocaleString("en");

export const formatPercent = (share: number): string => `${(100 * share).toFixed(1)}%`;

/** Three significant digits, or all the digits of a larger number. */
export function formatNumber(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e12 || (size > 0 && size < 1e-6)) return value.toExponential(1);
  return (value + 0).toLocaleString(
    "en",
    size >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 },
  );
}

/** A cell as its owner would know it: years and coordinates keep their digits. */
export function cellText(cell: Cell): string {
  if (cell === null || cell === undefined || (typeof cell !== "string" && Number.isNaN(Number(cell))))
    return "(missing)";
  if (cell instanceof Date) return cell.toISOString().slice(0, 16).replace("T00:00", "").replace("T", " ");
  return String(typeof cell === "number" && !Number.isInteger(cell) ? Number(cell.toPrecision(6)) : cell);
}
