import { type ColumnType, type RunOptions, TabwiseError } from "@tabwise/core";
import {
  checkOptions,
  checkValue,
  describe,
  type Rule,
  type Rules,
  rule,
  runRules,
} from "@tabwise/core/toolkit";
import { DURATION_UNITS } from "./cells/durations.js";
import type { ColumnSpelling } from "./column-spelling.js";

/** Which columns to read, and as what. Names match whatever their case and spaces, and come out as given here. */
export interface ColumnChoice {
  /** Reads only these columns, in this order. What the others hold cannot cause an error. */
  readonly columns?: readonly string[];
  /** Reads these columns as these types, whatever they look like. A cell that does not fit is an error. */
  readonly types?: Readonly<Record<string, ColumnType>>;
  /**
   * How an earlier file wrote its columns, from {@link spellingsOf}. Cells that could mean two things are read in the
   * same way, and durations in the same unit. With this option, an unknown word in a boolean column counts as missing.
   */
  readonly spellings?: Readonly<Record<string, ColumnSpelling>>;
}

/** The options of {@link TableFile.read}. A signal or a callback replaces the one that the file was opened with. */
export interface ReadChoice extends ColumnChoice, RunOptions {
  /** Exact names of columns not to read. */
  readonly skip?: readonly string[];
  /** Keeps empty rows between full ones, so that results line up with the file. @defaultValue false */
  readonly keepEmptyRows?: boolean;
}

/** How a file is written. Each is detected where the file shows it. */
export interface Notation {
  /** The character between cells. Comma, semicolon, tab and `|` are detected. */
  readonly delimiter?: string;
  /** A label that TextDecoder knows, such as "shift_jis". UTF-8, UTF-16 and Windows-1252 are detected. */
  readonly encoding?: string;
  /** The name of a workbook's sheet. By default, the first that holds a table. */
  readonly sheet?: string;
  /** The line that holds the column names, from 1; lines above it are skipped. False if there is none. */
  readonly header?: number | false;
  /** The line on which the data starts, from 1. Lines between the header and it are skipped. */
  readonly firstLine?: number;
  /** The line on which the data ends. Lines below it are skipped, whatever they hold. */
  readonly lastLine?: number;
  /** Keeps rows that are sums of other rows. @defaultValue false */
  readonly keepTotals?: boolean;
  /** What stands before a quote inside a quoted cell: another quote, as is usual, or a backslash. */
  readonly escape?: '"' | "\\";
  /** The decimal mark, which settles whether 1,234 is more than a thousand. */
  readonly decimal?: "." | ",";
  /** Which comes first in a date such as 01/02/2024. */
  readonly dateOrder?: "dmy" | "mdy";
  /** Cells that stand for a missing value, such as "-999". In text columns these replace the usual spellings. */
  readonly missing?: readonly string[];
}

/** The options of {@link readTable}. */
export interface ReadTableOptions extends ColumnChoice, Notation, RunOptions {}

/** Spells a setting as its user would type it: an option in code, or a flag on a command line. */
export type Hint = (setting: Notation & Pick<ColumnChoice, "types">) => string;

/** Where the table was found in a file. */
export interface TablePlace {
  /** A workbook's sheets. */
  readonly sheets?: readonly string[];
  /** The one that is read. */
  readonly sheet?: string;
  /** The line of the column names, in a text or a sheet. */
  readonly header?: number | false;
}

/** The options of {@link openTable}. */
export interface OpenTableOptions extends Notation, RunOptions {
  /** What messages call the file. By default, its path or name. */
  readonly fileName?: string;
  /** How messages spell the settings that they advise. By default, as options of `readTable`. */
  readonly hint?: Hint;
  /** Hears each fact as soon as it is known, so that an application can offer other sheets even if this one is refused. */
  readonly onPlace?: (place: TablePlace) => void;
}

function isEncoding(label: unknown): boolean {
  try {
    return typeof label === "string" && new TextDecoder(label).encoding !== "";
  } catch {
    return false;
  }
}

const strings: Rule = {
  expected: "an array of strings",
  accepts: (value) => Array.isArray(value) && value.every((item) => typeof item === "string"),
};

/** The legal values of each option of {@link Notation}. */
export const notationRules: Rules<Notation> = {
  delimiter: {
    expected: "one character, other than a quote or a line end",
    accepts: (value) => typeof value === "string" && /^[^"\r\n]$/.test(value),
  },
  encoding: { expected: 'the name of an encoding, such as "windows-1251"', accepts: isEncoding },
  sheet: rule.string,
  header: rule.either(rule.integer(1), { expected: "false", accepts: (value) => value === false }),
  firstLine: rule.integer(1),
  lastLine: rule.integer(1),
  keepTotals: rule.boolean,
  escape: { expected: "a quote or a backslash", accepts: (value) => value === '"' || value === "\\" },
  decimal: { expected: '"." or ","', accepts: (value) => value === "." || value === "," },
  dateOrder: rule.oneOf(["dmy", "mdy"]),
  missing: strings,
};

/** The legal names of column types. */
export const columnTypeRule: Rule = rule.oneOf(["number", "boolean", "date", "category"]);

const spellingRules: Rules<ColumnSpelling> = {
  decimal: notationRules.decimal,
  dateOrder: notationRules.dateOrder,
  percent: rule.boolean,
  unit: rule.string,
  duration: rule.oneOf(DURATION_UNITS),
  booleans: {
    expected: "two strings",
    accepts: (value) => strings.accepts(value) && (value as string[]).length === 2,
  },
  missing: strings,
};

const columnChoiceRules: Rules<ColumnChoice> = {
  columns: strings,
  types: rule.object,
  spellings: rule.object,
};

function checkByColumn(owner: string, { types = {}, spellings = {} }: ColumnChoice): void {
  for (const [name, type] of Object.entries(types)) {
    checkValue(owner, `types[${describe(name)}]`, type, columnTypeRule);
  }
  for (const [name, spelling] of Object.entries(spellings)) {
    checkOptions(`${owner}: spellings[${describe(name)}]`, spelling, spellingRules);
  }
}

export function checkReadOptions(given: ReadTableOptions): ReadTableOptions {
  const options = checkOptions("readTable", given, { ...notationRules, ...runRules, ...columnChoiceRules });
  checkByColumn("readTable", options);
  return options;
}

export function checkOpenOptions(given: OpenTableOptions): OpenTableOptions {
  const rules = {
    ...notationRules,
    ...runRules,
    fileName: rule.string,
    hint: rule.callback,
    onPlace: rule.callback,
  };
  const options = checkOptions("openTable", given, rules);
  const { header, firstLine = Number(header ?? 0) + 1, lastLine = firstLine } = options;
  if (firstLine > Number(header ?? 0) && lastLine >= firstLine) return options;
  throw new TabwiseError(
    "INVALID_OPTION",
    "The line of the header, the first line of the data and its last line must come in this order.",
  );
}

export function checkReadChoice(given: ReadChoice): ReadChoice {
  const choice = checkOptions("read", given, {
    ...columnChoiceRules,
    ...runRules,
    skip: strings,
    keepEmptyRows: rule.boolean,
  });
  checkByColumn("read", choice);
  return choice;
}
