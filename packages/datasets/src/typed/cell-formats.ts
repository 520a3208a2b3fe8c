/** What a spreadsheet's number format makes of a number. */
export type FormatKind = "date" | "time" | "percent" | "plain";

/** Quoted and escaped text, and brackets other than those of elapsed time, such as a colour or a locale. */
const LITERALS = /"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|standard|am\/pm|a\/p/gi;

export function kindOfFormat(format: string): FormatKind {
  const [codes] = format.replace(LITERALS, "").split(";");
  if (codes.includes("%")) return "percent";
  // Beside places for digits, other than those of a second's fraction, letters are a unit.
  if (/[0#?]/.test(codes.replace(/s\]?[.,]0+/i, "s"))) return "plain";
  if (/[dy]|mmm/i.test(codes)) return "date";
  if (/[hs]|\[m/i.test(codes)) return "time";
  return /m/i.test(codes) ? "date" : "plain";
}

/** For a built-in format that has no code, such as the East Asian dates: from how the library shows the cell. */
export function kindOfShown(text: string): FormatKind {
  if (/^\d+[/-]\w+[/-]\d+/.test(text)) return "date";
  return /^\d+:\d\d/.test(text) ? "time" : text.endsWith("%") ? "percent" : "plain";
}
