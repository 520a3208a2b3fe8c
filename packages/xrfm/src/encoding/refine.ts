import type { Column, Matrix } from "@tabwise/core";
import { breathe, compareLabels, type TrainingRows, takeRows, takeValues } from "@tabwise/core/toolkit";
import {
  type Encoding,
  fitScale,
  repeatedLevels,
  standardise,
  type TableEncoder,
} from "@tabwise/core/toolkit/columns";
import { type Coding, encode, outputCount } from "@tabwise/rfm/internal";
import { binsOf } from "./bins.js";
import { curveOf } from "./curves.js";
import { type EffectTarget, type Source, withEffects } from "./effects.js";

/** How a table's columns become numbers, beyond the standard way. */
export interface EncodingOptions {
  /** "robust" pulls outliers in, and "quantile" also evens out skewed columns. @defaultValue "standard" */
  readonly numberEncoding?: "standard" | "robust" | "quantile";
  /** "ordinal" numbers the sorted levels from 1, in one column. @defaultValue "one-hot" */
  readonly categoryEncoding?: "one-hot" | "ordinal";
  /** Add each column's term in an additive model of the target, as a further column. For one output or two classes. @defaultValue false */
  readonly additiveEffects?: boolean;
}

/** Curves and effects are learned from an even sample of about this many cells, within these numbers of rows. */
const SAMPLE_CELLS = 1e6;
const LEAST_ROWS = 2000;
const MOST_ROWS = 30_000;
/** The rare levels of a real category hold at most about this share of the rows. */
const MOST_UNIQUE_SHARE = 0.2;

/** Where levels of one row or one group are common, they are taken for identifiers, and count as missing. */
function withoutIdentifiers(column: Column, encoding: Encoding, groups?: Int32Array): Column {
  if (column.type !== "category" || encoding.type !== "category" || encoding.isComplete) return column;
  const isRepeated = encoding.levels.length > 0 ? repeatedLevels(column, groups) : undefined;
  const codes = column.codes.map((code) => (isRepeated?.[code] ? code : -1));
  const lost = codes.filter((code, row) => code !== column.codes[row]).length;
  return isRepeated && lost <= MOST_UNIQUE_SHARE * codes.length ? column : { ...column, codes };
}

function ordinal(encoding: Encoding, { column }: Source): Encoding {
  if (encoding.kind !== "one-hot" || column.type !== "category" || encoding.levels.length === 0)
    return encoding;
  const levels = [...new Set(column.codes)].flatMap((code) => column.levels[code] ?? []).sort(compareLabels);
  const values = Float64Array.from(levels, (_, position) => position + 1);
  const isComplete = encoding.isComplete && levels.length === encoding.levels.length;
  return { ...encoding, levels: [], isComplete, effect: { levels, values } };
}

function effectTarget(coding: Coding, truth: Matrix, weights?: Float64Array): EffectTarget | undefined {
  if (outputCount(coding) > 1) return undefined;
  if (coding.kind !== "regression") return { values: truth.data, isBinary: true, weights };
  const { data } = encode(coding, truth);
  const scale = fitScale(data, weights);
  return { values: data.map((value) => standardise(value, scale)), isBinary: false, weights };
}

/** Revises the standard encoder as the options ask. It learns from `rows` of the table and of `truth`. */
export async function refineEncoder(
  encoder: TableEncoder,
  { table, truth, weights, groups }: TrainingRows,
  rows: Int32Array,
  coding: Coding,
  { numberEncoding = "standard", categoryEncoding = "one-hot", additiveEffects }: EncodingOptions,
  signal?: AbortSignal,
): Promise<TableEncoder> {
  if (numberEncoding === "standard" && categoryEncoding === "one-hot" && !additiveEffects) return encoder;
  const affordable = Math.max(LEAST_ROWS, Math.floor(SAMPLE_CELLS / table.columns.length));
  const count = Math.min(rows.length, affordable, MOST_ROWS);
  const sample = new Int32Array(count).map((_, i) => rows[Math.floor((i * rows.length) / count)]);
  const sources: Source[] = [];
  let encodings: Encoding[] = [];
  const sampleGroups = takeValues(groups, sample);
  for (const [position, given] of table.take(sample).columns.entries()) {
    await breathe(signal);
    const encoding = encoder.encodings[position];
    const column = withoutIdentifiers(given, encoding, sampleGroups);
    const source = { column, bins: column.type === "category" ? [] : binsOf(column.values) };
    sources.push(source);
    const bends = encoding.kind === "scaled" && encoding.scale.deviation > 0 && source.bins.length > 2;
    if (bends && column.type !== "category" && numberEncoding !== "standard")
      encodings.push({ ...encoding, curve: curveOf(numberEncoding, source.bins, column.values) });
    else encodings.push(categoryEncoding === "ordinal" ? ordinal(encoding, source) : encoding);
  }
  const target =
    additiveEffects && effectTarget(coding, takeRows(truth, sample), takeValues(weights, sample));
  if (target) encodings = await withEffects(encodings, sources, target, signal);
  return encoder.with(encodings);
}
