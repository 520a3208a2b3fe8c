import { match } from "ts-pattern";
import { TabwiseError } from "../errors.js";
import { compareLabels } from "../labels.js";
import type { Matrix } from "../matrix.js";
import { describe, describeList, plural } from "../messages.js";
import type { Warning } from "../progress.js";
import { fitScale, type Scale, standardise } from "../scale.js";
import {
  type CategoryColumn,
  type Column,
  cellsOf,
  columnFromCells,
  columnLength,
  type NumericColumn,
} from "./column.js";
import { type Curve, interpolate } from "./curve.js";
import { isIdentifier, repeatedLevels } from "./identifiers.js";
import { parseIsoDate } from "./iso-date.js";

/** The most columns that one category takes. Distance work grows with the width, and rare levels teach little. */
export const MAX_LEVELS = 64;

const DAY = 86_400_000;
/** The seasons that a date can carry. */
const SEASONS = new Map([
  [365.2425 * DAY, "year"],
  [7 * DAY, "week"],
  [DAY, "day"],
]);

type Numeric = { readonly type: "number" | "boolean" | "date"; readonly name: string };

/** How one column becomes numbers. */
export type Encoding =
  | (Numeric & { readonly kind: "raw" })
  | (Numeric & {
      readonly kind: "scaled";
      readonly scale: Scale;
      /** Adds a 0/1 column that marks the cells that were filled in. */
      readonly flagMissing: boolean;
      /** Adds a sine and a cosine for each of these lengths of time. */
      readonly periods: readonly number[];
      /** Takes the place of `scale`. A missing cell is still 0. */
      readonly curve?: Curve;
      /** Adds a last column: this function of the value. */
      readonly effect?: Curve & { readonly missing: number };
    })
  | {
      /** "sign" is one column of -1 and +1 for two levels; "one-hot" is a column for each level. */
      readonly kind: "sign" | "one-hot";
      readonly type: "category";
      readonly name: string;
      readonly levels: readonly string[];
      /** Whether `levels` has every level of the training rows, so that any other is new. */
      readonly isComplete?: boolean;
      /** Adds a last column, with a number for each of these levels and 0 for any other cell. */
      readonly effect?: { readonly levels: readonly string[]; readonly values: Float64Array };
    };

const hasEffect = (encoding: Encoding): boolean => encoding.kind !== "raw" && encoding.effect !== undefined;

export function widthOf(encoding: Encoding): number {
  const own = match(encoding)
    .with({ kind: "raw" }, { kind: "sign" }, () => 1)
    .with({ kind: "scaled" }, ({ flagMissing, periods }) => 1 + Number(flagMissing) + 2 * periods.length)
    .with({ kind: "one-hot" }, ({ levels }) => levels.length)
    .exhaustive();
  return own + Number(hasEffect(encoding));
}

/** One of the columns that an encoding writes. */
export interface Output {
  /** Such as "age", "age is missing" or "city=Oslo". */
  readonly name: string;
  /** How much it rises when the value rises by 1, or when a yes-or-no column turns to yes. 1 where that varies. */
  readonly slope: number;
  /** Whether it is one of a set of one-hot columns. */
  readonly isLevel?: boolean;
}

export function outputsOf(encoding: Encoding): Output[] {
  const { name } = encoding;
  const own = match(encoding)
    .returnType<Output[]>()
    .with({ kind: "raw" }, () => [{ name, slope: 1 }])
    .with({ kind: "sign" }, ({ levels }) => [{ name: `${name}=${levels[1]}`, slope: 2 }])
    .with({ kind: "one-hot" }, ({ levels }) =>
      levels.map((level) => ({ name: `${name}=${level}`, slope: 1, isLevel: true })),
    )
    .with({ kind: "scaled" }, ({ scale, periods, flagMissing, curve }) => [
      { name, slope: curve ? 1 : scale.deviation && 1 / scale.deviation },
      ...periods.flatMap((period) =>
        ["sine", "cosine"].map((wave) => ({
          name: `${name}: ${wave} of the ${SEASONS.get(period)}`,
          slope: 1,
        })),
      ),
      ...(flagMissing ? [{ name: `${name} is missing`, slope: 1 }] : []),
    ])
    .exhaustive();
  return hasEffect(encoding) ? [...own, { name: `${name}: score`, slope: 1 }] : own;
}

function fitLevels(column: CategoryColumn, weights?: Float64Array, groups?: Int32Array): Encoding {
  const { name, codes, levels } = column;
  const [counts, masses] = [new Int32Array(levels.length), new Float64Array(levels.length)];
  for (let row = 0; row < codes.length; row++) {
    if (codes[row] < 0) continue;
    counts[codes[row]]++;
    masses[codes[row]] += weights ? weights[row] : 1;
  }
  let kept = levels.map((_, code) => code).filter((code) => counts[code] > 0);
  const present = kept.length;
  const kind = kept.length === 2 ? "sign" : "one-hot";
  const isRepeated = repeatedLevels(column, groups);
  if (isIdentifier(counts, isRepeated)) kept = [];
  if (kept.length > MAX_LEVELS) {
    kept = kept
      .filter((code) => isRepeated[code])
      .sort((a, b) => masses[b] - masses[a] || compareLabels(levels[a], levels[b]))
      .slice(0, MAX_LEVELS);
  }
  // A level that every row has tells nothing, and would make all other levels look far away later.
  const informative = kept.filter((code) => counts[code] < codes.length);
  const names = informative.map((code) => levels[code]).sort(compareLabels);
  return { kind, name, type: "category", levels: names, isComplete: names.length === present };
}

/** The seasons that the dates both vary within and go through more than once. */
export function periodsOf(times: Float64Array): number[] {
  const known = times.filter((time) => !Number.isNaN(time)).sort();
  const span = known[known.length - 1] - known[0];
  return [...SEASONS.keys()].filter(
    (period) => span > period && known.some((time) => (time - known[0]) % period !== 0),
  );
}

/** Refuses infinite cells, and missing ones unless `allowMissing`. */
export function assertUsable(
  argument: string,
  { name }: Column,
  values: Float64Array,
  allowMissing: boolean,
  positions?: Int32Array,
): void {
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (Number.isFinite(value) || (allowMissing && Number.isNaN(value))) continue;
    const advice = Number.isNaN(value)
      ? "Fill it in, drop the row, or set preprocess: true."
      : "Replace it with a finite number, or drop the row.";
    throw new TabwiseError(
      "NON_FINITE",
      `${argument} has ${value} at row ${positions?.[row] ?? row}, column ${describe(name)}. ${advice}`,
    );
  }
}

export function fitEncoding(
  argument: string,
  column: Column,
  preprocess: boolean,
  weights?: Float64Array,
  groups?: Int32Array,
): Encoding {
  if (column.type === "category") {
    if (preprocess) return fitLevels(column, weights, groups);
    throw new TabwiseError(
      "INVALID_INPUT",
      `Column ${describe(column.name)} of ${argument} holds text. Encode it as numbers, or set preprocess: true.`,
    );
  }
  const { name, type, values } = column;
  if (!preprocess) return { kind: "raw", name, type };
  const missing = values.reduce((count, value) => count + Number(Number.isNaN(value)), 0);
  // An empty column has no type of its own, and is ignored whatever it holds later.
  if (missing === values.length) return { kind: "one-hot", name, type: "category", levels: [] };
  const scale = fitScale(values, weights);
  // Like a category of two levels: ±1, so that a rare flag does not dwarf the other columns.
  const flag = type === "boolean" && scale.deviation > 0;
  return {
    kind: "scaled",
    name,
    type,
    scale: flag ? { mean: 0.5, deviation: 0.5 } : scale,
    flagMissing: !flag && missing > 0,
    periods: type === "date" ? periodsOf(values) : [],
  };
}

function wrongType(argument: string, column: Column, expected: string, row: number): TabwiseError {
  return new TabwiseError(
    "INVALID_INPUT",
    `${argument} has ${describe(cellsOf(column)[row])} at row ${row}, column ${describe(column.name)}, but the model was fitted on ${expected} there.`,
  );
}

/** JSON has no dates. */
function isoDatesOf(argument: string, column: CategoryColumn): Float64Array {
  const times = column.levels.map(parseIsoDate);
  const row = column.codes.findIndex((code) => Number.isNaN(times[code]));
  if (row >= 0) throw wrongType(argument, column, "dates, which as text are written as 2024-01-31,", row);
  return Float64Array.from(column.codes, (code) => times[code] ?? Number.NaN);
}

/** The numbers of a column that a model was fitted on as this type. They may be the column's own array. */
export function numbersOf(
  argument: string,
  column: Column,
  { type }: Pick<NumericColumn, "type">,
): Float64Array {
  if (column.type === type) return column.values;
  // Rows of plain numbers can only spell a boolean or a date as a number.
  if (column.type === "number" || (column.type === "boolean" && type === "number")) return column.values;
  if (column.type === "category" && type === "date") return isoDatesOf(argument, column);
  const row = cellsOf(column).findIndex((cell) => cell !== null);
  if (row >= 0) throw wrongType(argument, column, `${type}s`, row);
  return new Float64Array(columnLength(column)).fill(Number.NaN);
}

/** The cells of a category, without its name. */
export type CategoryCells = Pick<CategoryColumn, "codes" | "levels">;

/** A column that a model was fitted on as text. A batch whose cells all look like numbers or booleans still names levels. */
export function categoriesOf(argument: string, column: Column): CategoryCells {
  if (column.type === "category") return column;
  const cells = cellsOf(column);
  const date = cells.findIndex((cell) => cell instanceof Date);
  if (date >= 0) throw wrongType(argument, column, "text", date);
  const text = columnFromCells(
    column.name,
    cells.map((cell) => (cell === null ? null : String(cell))),
  );
  return text.type === "category" ? text : { codes: new Int32Array(cells.length).fill(-1), levels: [] };
}

/** The warning about the cells whose codes a model never saw, if there are any. */
export function unseenLevels(
  column: string,
  { codes, levels }: CategoryCells,
  isUnseen: (code: number) => boolean,
): Warning | undefined {
  const unseen = codes.filter((code) => code >= 0 && isUnseen(code));
  if (unseen.length === 0) return undefined;
  const names = [...new Set(unseen)].map((code) => levels[code]);
  const message = `Column ${describe(column)} has values that the model never saw, in ${plural(unseen.length, "row")}: ${describeList(names)}. They count as missing.`;
  return { code: "UNSEEN_LEVELS", message, column, count: unseen.length, total: codes.length };
}

/** Tells of the levels of `column` that the training rows did not have, if there are any. */
export function warnOfUnseen(argument: string, encoding: Encoding, column: Column): Warning | undefined {
  if (encoding.type !== "category" || !encoding.isComplete) return undefined;
  const cells = categoriesOf(argument, column);
  const known = new Set([...encoding.levels, ...(encoding.effect?.levels ?? [])]);
  const isUnseen = cells.levels.map((level) => !known.has(level));
  return unseenLevels(column.name, cells, (code) => isUnseen[code]);
}

/** Where each of `levels` stands in `known`, or -1. */
function positionsAmong(known: readonly string[], levels: readonly string[]): number[] {
  const positionOf = new Map(known.map((level, position) => [level, position]));
  return levels.map((level) => positionOf.get(level) ?? -1);
}

/** Writes the numbers for `column` into the zeroed matrix `out`, from column `start`. */
export function applyEncoding(
  argument: string,
  encoding: Encoding,
  column: Column,
  out: Matrix,
  start: number,
): void {
  const { data, columns: width, rows } = out;
  const last = start + widthOf(encoding) - 1;
  match(encoding)
    .with({ kind: "raw" }, (raw) => {
      const values = numbersOf(argument, column, raw);
      assertUsable(argument, column, values, false);
      for (let row = 0; row < rows; row++) data[row * width + start] = values[row];
    })
    .with({ kind: "scaled" }, (scaled) => {
      const values = numbersOf(argument, column, scaled);
      assertUsable(argument, column, values, true);
      const { curve, effect } = scaled;
      for (let row = 0; row < rows; row++) {
        let at = row * width + start;
        if (Number.isNaN(values[row])) {
          if (scaled.flagMissing) data[at + 1 + 2 * scaled.periods.length] = 1;
          if (effect) data[row * width + last] = effect.missing;
          continue;
        }
        if (effect) data[row * width + last] = interpolate(effect, values[row]);
        data[at++] = curve ? interpolate(curve, values[row]) : standardise(values[row], scaled.scale);
        for (const period of scaled.periods) {
          const angle = (2 * Math.PI * (values[row] % period)) / period;
          data[at++] = Math.sin(angle);
          data[at++] = Math.cos(angle);
        }
      }
    })
    .with({ type: "category" }, ({ kind, levels: known, effect }) => {
      if (last < start) return;
      const { codes, levels } = categoriesOf(argument, column);
      if (effect) {
        const scores = positionsAmong(effect.levels, levels).map((position) => effect.values[position] ?? 0);
        for (let row = 0; row < rows; row++)
          if (codes[row] >= 0) data[row * width + last] = scores[codes[row]];
      }
      const positions = positionsAmong(known, levels);
      for (let row = 0; row < rows; row++) {
        const position = codes[row] < 0 ? -1 : positions[codes[row]];
        if (position < 0) continue;
        if (kind === "sign") data[row * width + start] = 2 * position - 1;
        else data[row * width + start + position] = 1;
      }
    })
    .exhaustive();
}
