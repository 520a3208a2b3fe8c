import type { InspectOptions } from "@tabwise/auto";
import type { RunOptions } from "@tabwise/core";
import { type Notation, openTable, type TableFile, type TablePlace } from "@tabwise/datasets";
import { notationRules } from "@tabwise/datasets/toolkit";
import { advice, type Setting } from "./advice.js";

type Settings = Notation & Pick<InspectOptions, "types">;

/** These belong to one sheet. */
const NEW_SHEET: Settings = {
  header: undefined,
  firstLine: undefined,
  lastLine: undefined,
  types: undefined,
};

export const isNotation = (setting: Setting): boolean =>
  Object.keys(setting).every((name) => name in notationRules);

/** A user's file, and how to read it. */
export class Source {
  readonly file: File;
  readonly settings: Settings;
  /** Filled in as the file is opened, even if it is then refused. */
  readonly place: TablePlace = {};
  #opened: TableFile | undefined;

  constructor(file: File, settings: Settings = {}) {
    this.file = file;
    this.settings = settings;
  }

  /** The file's name without its endings. */
  get stem(): string {
    return this.file.name.replace(/(\.[a-z]\w{0,6})+$/i, "") || "table";
  }

  /** The signal given at opening also stops every later read, so the job's own may act only until the file is open. */
  async #openFile({ signal, ...run }: RunOptions): Promise<TableFile> {
    const { types: _, ...notation } = this.settings;
    const opening = new AbortController();
    const stop = (): void => opening.abort();
    signal?.addEventListener("abort", stop);
    return openTable(this.file, {
      ...notation,
      ...run,
      signal: opening.signal,
      hint: (setting) => advice.hint({ ...setting }),
      onPlace: (place) => Object.assign(this.place, place),
    }).finally(() => signal?.removeEventListener("abort", stop));
  }

  /** The open file, and the options for a call that reads it. */
  async open(run: RunOptions): Promise<[TableFile, InspectOptions]> {
    this.#opened ??= await this.#openFile(run);
    return [this.#opened, { ...run, fileName: this.file.name, hint: advice.hint }];
  }

  /** The same file, read in another way. */
  with(change: Settings): Source {
    const before = change.sheet === undefined ? this.settings : { ...this.settings, ...NEW_SHEET };
    return new Source(this.file, {
      ...before,
      ...change,
      missing: change.missing ? [...(before.missing ?? []), ...change.missing] : before.missing,
      // Another header gives other names.
      types: "header" in change ? undefined : { ...before.types, ...change.types },
    });
  }
}
