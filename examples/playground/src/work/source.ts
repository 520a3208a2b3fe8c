import type { RunOptions, Table } from "@tabwise/core";
import { type Hint, openTable, type TableFile } from "@tabwise/datasets/internal";

type Settings = Parameters<Hint>[0];

/** The reader names one encoding as an example, and these as others to try. */
const OTHER_ENCODINGS = ["windows-1251", "gbk", "shift_jis"];

function labelOf({ sheet, encoding, header, decimal, dateOrder, missing, types }: Settings): string {
  return [
    sheet !== undefined && `Sheet: ${sheet}`,
    encoding && `Encoding ${encoding}`,
    header !== undefined && (header ? `Names on line ${header}` : "No header"),
    decimal && (decimal === "." ? "Decimal point" : "Decimal comma"),
    dateOrder && (dateOrder === "dmy" ? "Day first" : "Month first"),
    missing && `${missing.join(", ")} is missing`,
    types && `${Object.keys(types).join(", ")} is text`,
  ]
    .filter(Boolean)
    .join(", ");
}

/** Another way to read the same file. */
export interface Remedy {
  readonly label: string;
  readonly source: Source;
}

/** A user's file, and how to read it. Where the reader's messages would name an option, they name a remedy. */
export class Source {
  readonly file: File;
  readonly settings: Settings;
  readonly #hinted = new Map<string, Settings>();

  constructor(file: File, settings: Settings = {}) {
    this.file = file;
    this.settings = settings;
  }

  /** The file's name without its endings. */
  get stem(): string {
    return this.file.name.replace(/(\.[a-z]\w{0,6})+$/i, "") || "table";
  }

  open(run: RunOptions): Promise<TableFile> {
    const { types: _, ...notation } = this.settings;
    const hint: Hint = (settings) => {
      const phrase = `“${labelOf(settings)}”`;
      this.#hinted.set(phrase, settings);
      return phrase;
    };
    return openTable(this.file, { ...notation, ...run, hint });
  }

  remediesIn(message: string): Remedy[] {
    const { missing = [], types } = this.settings;
    return [...this.#hinted]
      .flatMap(([phrase, change]) => (message.includes(phrase) ? change : []))
      .flatMap((change): Settings[] => [
        change,
        ...(change.encoding ? OTHER_ENCODINGS : []).map((encoding) => ({ encoding })),
      ])
      .map((change) => ({
        label: labelOf(change),
        source: new Source(this.file, {
          ...this.settings,
          ...change,
          missing: change.missing ? [...missing, ...change.missing] : this.settings.missing,
          types: { ...types, ...change.types },
        }),
      }));
  }

  assertHasRows({ rowCount }: Table): void {
    if (rowCount === 0) throw new Error(`${this.file.name} has column names, but no rows.`);
  }
}
