import { grouped, LIMITS, overLimit } from "../limits.js";
import { fileError, type Reader } from "../reader.js";

const [LF, CR, SPACE, QUOTE, COMMA, BACKSLASH] = [0x0a, 0x0d, 0x20, 0x22, 0x2c, 0x5c];
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];
/** Some exports put this before each record (RFC 7464), and joined files repeat their byte-order mark. */
const SEPARATORS = new Set([COMMA, 0x1e, 0xfeff]);
/** Between records, these start a comment or a Markdown fence, which runs to the end of its line. */
const REMARKS = new Set([0x23, 0x2f, 0x60]);
const DEEPEST = 100;

const STRING_OR_ODDITY =
  /"[^"\\]*(?:\\.[^"\\]*)*"|(?<![\w.+-])(-?Infinity|NaN|-?\d{16,})(?![\w.])|,(?=\s*[}\]])/gs;

/** Mends what JSON.parse would refuse or round: Python's NaN and Infinity, a last comma, and very long integers. */
function mended(text: string): string {
  return text.replace(STRING_OR_ODDITY, (whole, oddity?: string) => {
    if (whole === ",") return "";
    if (oddity === undefined || Number.isSafeInteger(Number(oddity))) return whole;
    return oddity === "NaN" ? "null" : `"${oddity}"`;
  });
}

/**
 * Cuts JSON into its records as the text arrives: the items of one list, or values that follow each other,
 * as in JSON Lines. Only the brackets are followed here; JSON.parse checks each record.
 */
export class JsonSplitter {
  line = 1;
  readonly #isList: boolean;
  readonly #reader: Reader;
  readonly #onValue: (value: unknown, line: number) => void;
  #listIsOpen = false;
  #depth = 0;
  #inString = false;
  #inRemark = false;
  #isEscaped = false;
  #firstLine = 1;
  #held = "";

  constructor(isList: boolean, reader: Reader, onValue: (value: unknown, line: number) => void) {
    this.#isList = isList;
    this.#reader = reader;
    this.#onValue = onValue;
  }

  #invalid(problem: string, line: number): Error {
    return fileError(this.#reader, `the JSON on line ${line} ${problem}.`);
  }

  #emit(text: string): void {
    let value: unknown;
    try {
      value = JSON.parse(/NaN|Infinity|[:,[]\s*-?\d{16}|,\s*[}\]]/.test(text) ? mended(text) : text);
    } catch (cause) {
      const detail = (cause as Error).message.replace(/ in JSON at position.*|, (\.\.\.)?".*/s, "");
      throw this.#invalid(`starts a record that is not valid (${detail})`, this.#firstLine);
    }
    this.#onValue(value, this.#firstLine);
  }

  /** Takes a character between records, and returns whether it starts one. */
  #between(code: number): boolean {
    this.#inRemark = this.#inRemark ? code !== LF && code !== CR : REMARKS.has(code);
    if (this.#inRemark || code <= SPACE || SEPARATORS.has(code)) return false;
    if (this.#isList && code === (this.#listIsOpen ? CLOSE_LIST : OPEN_LIST)) {
      this.#listIsOpen = !this.#listIsOpen;
      return false;
    }
    if (code === OPEN_OBJECT || code === OPEN_LIST) return true;
    const found = JSON.stringify(String.fromCharCode(code));
    throw this.#invalid(`has ${found} where a record such as {"age": 31} should start`, this.line);
  }

  push(text: string): void {
    let start = 0;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === LF || (code === CR && at + 1 < text.length && text.charCodeAt(at + 1) !== LF)) this.line++;
      if (this.#inString) {
        if (this.#isEscaped) this.#isEscaped = false;
        else if (code === BACKSLASH) this.#isEscaped = true;
        else if (code === QUOTE) this.#inString = false;
      } else if (this.#depth === 0) {
        if (this.#between(code)) [start, this.#depth, this.#firstLine] = [at, 1, this.line];
      } else if (code === QUOTE) this.#inString = true;
      else if (code === OPEN_OBJECT || code === OPEN_LIST) {
        if (++this.#depth > DEEPEST)
          throw this.#invalid("opens brackets that are not closed", this.#firstLine);
      } else if ((code === CLOSE_OBJECT || code === CLOSE_LIST) && --this.#depth === 0) {
        this.#emit(this.#held + text.slice(start, at + 1));
        this.#held = "";
      }
    }
    if (this.#depth > 0) this.#held += text.slice(start);
    if (this.#held.length > LIMITS.jsonCharacters) {
      const what = `the JSON on line ${this.#firstLine} is longer than ${grouped(LIMITS.jsonCharacters)} characters`;
      throw overLimit(this.#reader, what, "Save it as a list of records, or as JSON Lines.");
    }
  }

  end(): void {
    if (this.#depth === 0 && !this.#listIsOpen) return;
    const line = this.#depth > 0 ? this.#firstLine : this.line;
    throw this.#invalid("lacks a closing bracket or quote. The file may be cut short", line);
  }
}
