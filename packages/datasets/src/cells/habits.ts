import type { Selected } from "../names.js";
import type { Reader } from "../reader.js";
import type { Convention, NumericType } from "./spellings.js";

const RIVALS: Readonly<Record<NumericType, readonly Convention[]>> = {
  number: [".", ","],
  date: ["dmy", "mdy"],
  boolean: [],
};

function settingFor(
  type: NumericType,
  given: Pick<Reader, "decimal" | "dateOrder"> = {},
): Convention | undefined {
  return RIVALS[type].find((convention) => convention === given.decimal || convention === given.dateOrder);
}

function only(type: NumericType, conventions: ReadonlySet<Convention>): Convention | undefined {
  const found = RIVALS[type].filter((convention) => conventions.has(convention));
  return found.length === 1 ? found[0] : undefined;
}

/** What is known of one file's decimal mark and order of dates, for the columns whose own cells do not show them. */
export class Habits {
  readonly #reader: Reader;
  readonly #proven = new Set<Convention>();
  /** Those proven by a column that the earlier file wrote in another way. */
  readonly #changed = new Set<Convention>();

  constructor(reader: Reader) {
    this.#reader = reader;
  }

  stated(type: NumericType): Convention | undefined {
    return settingFor(type, this.#reader);
  }

  saved({ saved }: Selected, type: NumericType): Convention | undefined {
    return settingFor(type, saved);
  }

  /** What some columns prove and none disproves. */
  shown(type: NumericType): Convention | undefined {
    return only(type, this.#proven);
  }

  prove(column: Selected, type: NumericType, convention: Convention): void {
    this.#proven.add(convention);
    if (this.saved(column, type) !== convention) this.#changed.add(convention);
  }

  /** The earlier file's spelling of a column holds, unless the options or this file show that it has changed. */
  likeliest(column: Selected, type: NumericType): Convention | undefined {
    const saved = this.saved(column, type);
    return this.stated(type) ?? (saved ? (only(type, this.#changed) ?? saved) : this.shown(type));
  }
}
