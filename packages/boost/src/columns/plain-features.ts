// The features that need no targets, so that all folds share them.
import { periodsOf } from "@tabwise/core/toolkit/columns";
import { type BinnedFeature, binsOf, cutsOf, sortedSample } from "./bins.js";
import { type Feature, writeFeature } from "./feature.js";
import { type Cells, codeCount, type Source } from "./schema.js";

/** A category with more levels gets no flags. */
const MOST_FLAGGED_LEVELS = 4;
const FREQUENCY_BINS = 32;
/** Missing cells lie below the first cut or above the last. */
const FAR = Number.MAX_VALUE;

/** What binning needs of the rows. Those after `ownRows` are validation rows, which shape nothing. */
export interface Columns {
  readonly sources: readonly Source[];
  readonly cells: readonly Cells[];
  readonly ownRows: number;
  /** The rows whose values place the cuts. */
  readonly sample: Int32Array;
}

function valuesOf(feature: Feature, { sources, cells }: Columns): Float64Array {
  const values = new Float64Array(cells[0].length);
  writeFeature(feature, sources, cells, [0, values.length], values, 0);
  return values;
}

function hasMissing(values: Float64Array, rows: number): boolean {
  for (let row = 0; row < rows; row++) if (Number.isNaN(values[row])) return true;
  return false;
}

/**
 * A column with missing cells gives two features, with those cells at either end, so that a split can send them either
 * way. In any other column, a cell that is missing later counts as the median.
 */
function numberFeatures(columns: Columns, source: number, bins: number, period?: number): BinnedFeature[] {
  const featureWith = (fill: number): Feature => ({ kind: "number", sources: [source], fill, period });
  const values = period
    ? valuesOf(featureWith(Number.NaN), columns)
    : (columns.cells[source] as Float64Array);
  const sorted = sortedSample(values, columns.sample);
  const binned = (fill: number, cuts: Float64Array): BinnedFeature => {
    const feature = featureWith(fill);
    const filled = hasMissing(values, values.length) ? valuesOf(feature, columns) : values;
    return { feature, cuts, bins: binsOf(filled, cuts) };
  };
  if (period || !hasMissing(values, columns.ownRows))
    return [binned(sorted[sorted.length >> 1] ?? 0, cutsOf(sorted, bins))];
  const cuts = cutsOf(sorted, bins - 1).filter((cut) => Math.abs(cut) < FAR / 2);
  const low = binned(-FAR, Float64Array.of(-FAR / 2, ...cuts));
  return cuts.length === 0 ? [low] : [low, binned(FAR, Float64Array.of(...cuts, FAR / 2))];
}

/** The rows of each code, among the model's own. */
export function codeCounts({ sources, cells, ownRows }: Columns, source: number): Float64Array {
  const counts = new Float64Array(codeCount(sources[source]));
  const codes = cells[source];
  for (let row = 0; row < ownRows; row++) counts[codes[row]]++;
  return counts;
}

/** A flag for each of a few levels, or else how frequent the level is. Their target statistics come with each fold. */
function levelFeatures(columns: Columns, source: number, bins: number): BinnedFeature[] {
  const counts = codeCounts(columns, source);
  const present = [...counts.keys()].filter((code) => counts[code] > 0);
  const flagged =
    present.length === 2 ? present.slice(1) : present.length <= MOST_FLAGGED_LEVELS ? present : [];
  const tables = flagged.map((level) => counts.map((_, code) => Number(code === level)));
  if (present.length > 2) tables.push(counts.map((count) => count / columns.ownRows));
  return tables.map((table) => {
    const feature: Feature = { kind: "lookup", sources: [source], table };
    const values = valuesOf(feature, columns);
    const cuts = cutsOf(sortedSample(values, columns.sample), Math.min(bins, FREQUENCY_BINS));
    return { feature, cuts, bins: binsOf(values, cuts) };
  });
}

export function plainFeatures(columns: Columns, source: number, bins: number): BinnedFeature[] {
  const { type } = columns.sources[source];
  if (type === "category") return levelFeatures(columns, source, bins).filter(({ cuts }) => cuts.length > 0);
  const dates =
    type === "date" ? (columns.cells[source] as Float64Array).subarray(0, columns.ownRows) : undefined;
  return [undefined, ...(dates ? periodsOf(dates) : [])]
    .flatMap((period) => numberFeatures(columns, source, bins, period))
    .filter(({ cuts }) => cuts.length > 0);
}
