import type { ColumnType, FeatureInfo } from "@tabwise/core";
import type { ColumnSpelling } from "@tabwise/datasets";

interface Common extends Pick<FeatureInfo, "name"> {
  /** How the training file wrote it. Ambiguous cells of later files are read in the same way. */
  readonly spelling: ColumnSpelling;
  /** The share of the training rows that had no value. */
  readonly missingRate: number;
  /** The share of its values that the commonest makes up. */
  readonly commonestShare: number;
  /** For each class, or for all rows of a regression: the rows in each bin, then the missing ones. */
  readonly counts: readonly (readonly number[])[];
}

/** A column of numbers, of booleans as 0 and 1, or of dates as milliseconds since 1970. */
export interface NumericSchema extends Common {
  readonly type: Exclude<ColumnType, "category">;
  /** The smallest value, the 5th, 50th and 95th percentiles, and the largest. */
  readonly quantiles: readonly [min: number, low: number, median: number, high: number, max: number];
  /** A value falls in the first bin whose edge it does not exceed. The last bin has no edge. */
  readonly edges: readonly number[];
}

/** A column of strings that repeat. */
export interface CategorySchema extends Common {
  readonly type: "category";
  /** The commonest first. Each of the first 30 has a bin, and all others share one. Of over 64, those that occur once are left out. */
  readonly levels: readonly string[];
  /** The share of the training rows whose value is not in `levels`. */
  readonly unlistedRate: number;
  /** How many values occurred just once or twice. The more there are, the more new ones are to be expected. */
  readonly rareLevels: number;
}

/** A column of free text. Its bins go by a text's length and by its share of uncommon words. */
export interface TextSchema extends Common {
  readonly type: "text";
  /** The quartiles of the number of words. Where a script has no spaces, each character is one. */
  readonly lengths: readonly [low: number, median: number, high: number];
  /** The quartiles of the share of a text's words that are not common. */
  readonly uncommonShares: readonly [low: number, median: number, high: number];
  /** Hashes of the words that many texts had. */
  readonly commonWords: readonly number[];
  /** Those of the words that only just count as common. */
  readonly marginalWords: readonly number[];
}

/** What training saw of one column. */
export type ColumnSchema = NumericSchema | CategorySchema | TextSchema;

/** What a model knows of the table that it was trained on. It holds no row of it. */
export interface Schema {
  /** The number of training rows. */
  readonly rows: number;
  /** The columns that the model reads. */
  readonly columns: readonly ColumnSchema[];
  /** How the target was written. */
  readonly targetSpelling: ColumnSpelling;
  /** The names of the table's other columns. */
  readonly unused: readonly string[];
  /** The column that kept rows together in every split, its number of different values, and for each of `columns`, how alike one group's rows are, from 0 to 1. */
  readonly group?: { readonly name: string; readonly count: number; readonly likeness?: readonly number[] };
  /** The column that ordered the splits. */
  readonly time?: string;
  /** The column that weighted the rows. */
  readonly weight?: string;
}

/** The columns that a model reads. Only files from `train` have a schema. */
export interface Expected {
  readonly features: readonly FeatureInfo[];
  readonly schema?: Schema;
}

/** Whether later rows are expected to have other values there. */
export const tellsTime = (
  { name, type }: FeatureInfo | ColumnSchema,
  schema: Pick<Schema, "time">,
): boolean => type === "date" || name === schema.time;
