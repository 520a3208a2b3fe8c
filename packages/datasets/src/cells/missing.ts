import { parseDate } from "./dates.js";

/** What programs write for a missing value, and hardly anyone uses as a label. Case matters: Nan is a name. */
const NEVER_LABELS = ["?", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "\\N"];

/** In lower case. Among numbers, dates or booleans these can mean nothing else. */
const NEVER_VALUES = new Set([
  ...NEVER_LABELS.map((text) => text.toLowerCase()),
  ...["", "na", "n.a.", "none", "nil", "nat", "-nan", "missing", "undefined", "-", "--", "–", "—", ".", ".."],
  ...["#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "#nv"],
]);

function endsInDigit(cell: string): boolean {
  const last = cell.charCodeAt(cell.length - 1);
  return last >= 0x30 && last <= 0x39;
}

/** Which cells stand for a missing value. */
export class MissingCells {
  readonly #inText: ReadonlySet<string>;
  /** Lets the many cells that end in a digit pass without a look-up. */
  readonly #mayEndInDigit: boolean;
  /** Such as -999, which also matches -999.0. */
  readonly numbers: ReadonlySet<number>;
  /** Such as 1900-01-01, in milliseconds. */
  readonly dates: ReadonlySet<number>;

  constructor(listed: readonly string[] | undefined) {
    const texts = listed?.map((text) => text.trim()).filter((text) => text !== "");
    this.#inText = new Set(["", ...(texts ?? NEVER_LABELS)]);
    this.#mayEndInDigit = texts?.some(endsInDigit) ?? false;
    this.numbers = new Set(texts?.map(Number).filter(Number.isFinite));
    this.dates = new Set(texts?.flatMap((text) => parseDate(text, "dmy") ?? []));
  }

  amongText(cell: string): boolean {
    return (this.#mayEndInDigit || !endsInDigit(cell)) && this.#inText.has(cell);
  }

  amongValues(cell: string): boolean {
    if (!this.#mayEndInDigit && endsInDigit(cell)) return false;
    return this.#inText.has(cell) || (cell.length < 10 && NEVER_VALUES.has(cell.toLowerCase()));
  }
}

const USUAL = new MissingCells(undefined);

/** Whether a column of numbers, dates or booleans would take this text for a missing value. */
export function isMissingMark(cell: string): boolean {
  return USUAL.amongValues(cell.trim());
}
