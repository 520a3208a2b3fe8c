import { match } from "ts-pattern";
import type { Features } from "../contracts.js";
import { TabwiseError } from "../errors.js";
import { type Matrix, zeros } from "../matrix.js";
import { describe } from "../messages.js";
import type { Field } from "../model-file/field.js";
import type { Serialisable } from "../model-file/serialisable.js";
import { breathe } from "../pacing.js";
import type { RunOptions } from "../progress.js";
import { readScale } from "../scale.js";
import { type ColumnType, takeCells } from "./column.js";
import { readCurve } from "./curve.js";
import {
  applyEncoding,
  assertUsable,
  type Encoding,
  fitEncoding,
  MAX_LEVELS,
  type Output,
  outputsOf,
  warnOfUnseen,
  widthOf,
} from "./encodings.js";
import { matchColumns } from "./features.js";
import type { Table } from "./table.js";

/** A column that a model was fitted on. */
export interface FeatureInfo {
  /** The name of the column; x0, x1 and so on where the rows had none. */
  readonly name: string;
  /** What its cells were. */
  readonly type: ColumnType;
  /** Present for a category that the model reads as free text. */
  readonly isText?: boolean;
}

export interface EncodedColumn extends Output {
  /** The position in `features` of the column that it came from. */
  readonly source: number;
}

export interface EncoderOptions extends RunOptions {
  /** False passes numbers through and refuses everything else. */
  readonly preprocess: boolean;
  /** Whether later tables are matched by column name, rather than by position. */
  readonly byName: boolean;
  /** The positions of columns that pass through even with `preprocess`, such as one-hot ones. */
  readonly untouched?: ReadonlySet<number>;
  /** Learn from these rows only. Errors still name rows by their place in the whole table. */
  readonly rows?: ArrayLike<number>;
  /** One for each of the rows that it learns from. */
  readonly weights?: Float64Array;
  /** Likewise. A value that only one group has counts as an identifier. */
  readonly groups?: Int32Array;
  /** Where the table's rows stand in the caller's, for errors. */
  readonly positions?: Int32Array;
}

function readEncoding(field: Field): Encoding {
  const name = field.get("name").string();
  const numeric = (): "number" | "boolean" | "date" => field.get("type").oneOf(["number", "boolean", "date"]);
  const [curve, effect] = [field.get("curve").optional(), field.get("effect").optional()];
  const texts = (list: Field): string[] => list.list((level) => level.string());
  return match(field.get("kind").oneOf(["raw", "scaled", "sign", "one-hot"]))
    .returnType<Encoding>()
    .with("raw", (kind) => ({ kind, name, type: numeric() }))
    .with("scaled", (kind) => ({
      kind,
      name,
      type: numeric(),
      scale: readScale(field.get("scale")),
      flagMissing: field.get("flagMissing").boolean(),
      periods: field.get("periods").list((period) => period.positive()),
      curve: curve && readCurve(curve),
      effect: effect && { ...readCurve(effect), missing: effect.get("missing").number() },
    }))
    .with("sign", "one-hot", (kind) => ({
      kind,
      name,
      type: "category",
      levels: texts(field.get("levels")),
      isComplete: field.get("isComplete").optional()?.boolean(),
      effect: effect && {
        levels: texts(effect.get("levels")),
        values: effect.get("values").vector(texts(effect.get("levels")).length),
      },
    }))
    .exhaustive();
}

/** Turns tables into matrices, in the way that it learned from the training rows. */
export class TableEncoder {
  /** The number of columns that `transform` returns. */
  readonly width: number;
  readonly encodings: readonly Encoding[];
  readonly byName: boolean;

  private constructor(encodings: readonly Encoding[], byName: boolean) {
    this.encodings = encodings;
    this.byName = byName;
    this.width = encodings.reduce((sum, encoding) => sum + widthOf(encoding), 0);
  }

  static async fit(argument: string, table: Table, options: EncoderOptions): Promise<TableEncoder> {
    if (table.columns.length === 0) {
      throw new TabwiseError("INVALID_INPUT", `${argument} has no columns. A model needs at least one.`);
    }
    const encodings: Encoding[] = [];
    for (const [position, whole] of table.columns.entries()) {
      await breathe(options.signal);
      const preprocess = options.preprocess && !options.untouched?.has(position);
      if (whole.type !== "category")
        assertUsable(argument, whole, whole.values, preprocess, options.positions);
      const column = options.rows ? takeCells(whole, options.rows) : whole;
      await breathe(options.signal);
      const encoding = fitEncoding(argument, column, preprocess, options.weights, options.groups);
      encodings.push(encoding);
      const kept = widthOf(encoding);
      if (!options.onWarning || column.type !== "category") continue;
      if (kept > 0 && column.levels.length <= MAX_LEVELS) continue;
      const present = new Set(column.codes.filter((code) => code >= 0)).size;
      if (present <= (kept > 0 ? MAX_LEVELS : 1)) continue;
      options.onWarning({
        code: "MANY_LEVELS",
        message:
          `Column ${describe(column.name)} has ${present} different values. ` +
          (kept === 0
            ? `Hardly any occurs ${options.groups ? "in two groups" : "twice"}, so it is ignored.`
            : `The ${kept} most frequent get a column each, and a tuned model may learn the others one by one. If it identifies customers or the like, group the rows by it instead.`),
        column: column.name,
        count: present,
        total: column.codes.length,
      });
    }
    if (encodings.every((encoding) => widthOf(encoding) === 0)) {
      throw new TabwiseError(
        "INVALID_INPUT",
        `${argument} has nothing to learn from: each of its columns is empty, or is text that never varies or never repeats.`,
      );
    }
    return new TableEncoder(encodings, options.byName);
  }

  static read(field: Field): TableEncoder {
    return new TableEncoder(field.get("columns").list(readEncoding), field.get("byName").boolean());
  }

  /** An encoder for the same columns that treats them in other ways. */
  with(encodings: readonly Encoding[]): TableEncoder {
    return new TableEncoder(encodings, this.byName);
  }

  get state(): Serialisable {
    return { columns: this.encodings, byName: this.byName };
  }

  get features(): FeatureInfo[] {
    return this.encodings.map(({ name, type }) => ({ name, type }));
  }

  /** The columns of the result. */
  get outputs(): EncodedColumn[] {
    return this.encodings.flatMap((encoding, source) =>
      outputsOf(encoding).map((output) => ({ ...output, source })),
    );
  }

  /** Always a new matrix. Missing and unseen levels become zeros; a missing number becomes the training mean. */
  async transform(
    argument: string,
    X: Features,
    signal?: AbortSignal,
    onWarning?: RunOptions["onWarning"],
  ): Promise<Matrix> {
    const names = this.encodings.map(({ name }) => name);
    const table = matchColumns(argument, X, names, this.byName, onWarning);
    const result = zeros(table.rowCount, this.width);
    let start = 0;
    for (const [position, encoding] of this.encodings.entries()) {
      if (table.rowCount > 1000) await breathe(signal);
      applyEncoding(argument, encoding, table.columns[position], result, start);
      start += widthOf(encoding);
      const warning = onWarning && warnOfUnseen(argument, encoding, table.columns[position]);
      if (warning) onWarning(warning);
    }
    return result;
  }
}
