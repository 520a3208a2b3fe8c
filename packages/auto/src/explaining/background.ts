// The typical rows that explanations compare with. They are saved with the model, so none may be a row of the table:
// each takes its columns from different, similar rows, and then its numbers from the means of many.
import { type Column, Matrix, Rng, Table } from "@tabwise/core";
import { allRows, breathe, type Field, rowRange } from "@tabwise/core/toolkit";
import { mean } from "../statistics.js";
import { dot, knownOf, normalised, numbersOf, ranksOf, stackTables, withNumbers } from "./cells.js";

const SIZE = 32;
const ROWS_FOR_QUANTILES = 2048;
const ROWS_FOR_CLUSTERS = 512;
const SMALLEST_CLUSTER = 16;
const COLUMNS_FOR_CLUSTERS = 12;
const LEVELS_FOR_CLUSTERS = 4;
/** A rarer level, such as a name, may identify a row. It counts as missing, as all free text does. */
const RAREST_LEVEL = 5;
/** Fewer groups are sites or batches, and not persons. */
const FEWEST_PERSONS = 50;

/** Levels are numbered from the commonest. */
function withoutRareLevels(column: Column, persons: Int32Array): Column {
  if (!("codes" in column)) return column;
  const counts = new Int32Array(column.levels.length);
  const counted = new Set<number>();
  for (const [row, code] of column.isText ? [] : column.codes.entries()) {
    const pair = persons[row] * counts.length + code;
    if (code < 0 || counted.has(pair)) continue;
    counted.add(pair);
    counts[code]++;
  }
  const kept = [...counts.keys()]
    .filter((code) => counts[code] >= RAREST_LEVEL)
    .sort((a, b) => counts[b] - counts[a]);
  const renumbered = new Map(kept.map((code, position) => [code, position]));
  return {
    ...column,
    levels: kept.map((code) => column.levels[code]),
    codes: column.codes.map((code) => renumbered.get(code) ?? -1),
  };
}

/** One value for each of `count` equal parts of the sorted column: its mean, or its median where a mean makes no sense. */
export function typicalValues(column: Column, count: number): Float64Array {
  const sorted = numbersOf(column).toSorted();
  const known = knownOf(sorted);
  let distinct = 1;
  for (let at = 1; at < known.length; at++) if (known[at] !== known[at - 1]) distinct++;
  const isDiscrete =
    "codes" in column || column.type === "boolean" || distinct <= Math.min(SIZE, known.length / 2);
  const isWhole = known.every(Number.isInteger);
  const edge = (part: number): number => Math.floor((part * sorted.length) / count);
  return Float64Array.from({ length: count }, (_, part) => {
    const median = sorted[edge(part + 0.5)];
    const values = known.subarray(edge(part), edge(part + 1));
    if (isDiscrete || Number.isNaN(median) || values[0] === values.at(-1)) return median;
    const centre = mean(values);
    if (!Number.isFinite(centre)) return median;
    return isWhole ? Math.round(centre) : centre;
  });
}

function coordinatesOf(column: Column): Float64Array[] {
  const numbers = numbersOf(column);
  if (!("codes" in column)) return [normalised(ranksOf(numbers))];
  const levels = column.levels.slice(0, column.levels.length === 2 ? 1 : LEVELS_FOR_CLUSTERS);
  return levels.map((_, code) => normalised(numbers.map((value) => Number(value === code))));
}

/** Halves the rows again and again along their first principal component. */
function clustersOf(
  coordinates: readonly Float64Array[],
  rows: Int32Array,
  most: number,
  rng: Rng,
): Int32Array[] {
  if (most < 2 || rows.length < 2 * SMALLEST_CLUSTER) return [rows];
  const own = coordinates.map((all) => {
    const values = new Float64Array(rows.length);
    for (let at = 0; at < rows.length; at++) values[at] = all[rows[at]];
    const centre = mean(values);
    for (let at = 0; at < rows.length; at++) values[at] -= centre;
    return values;
  });
  let scores = Float64Array.from(rows, () => rng.normal());
  for (let round = 0; round < 4; round++) {
    const next = new Float64Array(rows.length);
    for (const values of own) {
      const loading = dot(values, scores);
      for (let at = 0; at < rows.length; at++) next[at] += loading * values[at];
    }
    scores = next;
  }
  const ordered = allRows(rows.length)
    .sort((a, b) => scores[a] - scores[b])
    .map((at) => rows[at]);
  const halves = [ordered.slice(0, rows.length >> 1), ordered.slice(rows.length >> 1)];
  return halves.flatMap((half) => clustersOf(coordinates, half, most / 2, rng));
}

/** Only the levels in use, since the rest would be saved for nothing. */
function trimmed(column: Column): Column {
  if (!("codes" in column)) return column;
  const used = [...new Set(column.codes)].filter((code) => code >= 0);
  return {
    ...column,
    levels: used.map((code) => column.levels[code]),
    codes: column.codes.map((code) => used.indexOf(code)),
  };
}

interface Summarising {
  /** The columns whose dependence on each other matters most, in order. */
  readonly ranked?: readonly string[];
  /** Rows of one group are one person's, and count once towards a level or a cluster. */
  readonly groups?: Int32Array;
  readonly signal?: AbortSignal;
}

/** Gives a way to draw backgrounds. All have the same values in each column, and differ in how those are paired. */
export async function backgroundsOf(
  table: Table,
  { ranked = table.columnNames, groups, signal }: Summarising,
): Promise<() => Table> {
  const rng = new Rng(0);
  const rows = rng.permutation(table.rowCount).slice(0, ROWS_FOR_QUANTILES);
  const owners = groups && rows.map((row) => groups[row]);
  const persons = owners && new Set(owners).size >= FEWEST_PERSONS ? owners : allRows(rows.length);
  const people = Int32Array.from(new Map(Array.from(persons, (person, at) => [person, at])).values());
  const sample = new Table(table.take(rows).columns.map((column) => withoutRareLevels(column, persons)));
  const typical: Float64Array[] = [];
  for (const column of sample.columns) {
    await breathe(signal);
    typical.push(typicalValues(column, SIZE));
  }
  const donors = sample.take(people.slice(0, ROWS_FOR_CLUSTERS));
  const coordinates = donors.select(...ranked.slice(0, COLUMNS_FOR_CLUSTERS)).columns.flatMap(coordinatesOf);
  const clusters = clustersOf(coordinates, allRows(donors.rowCount), SIZE, rng);
  const numbers = donors.columns.map(numbersOf);
  return () => {
    const queues = Array.from({ length: SIZE }, (_, row) => {
      const cluster = clusters[row % clusters.length];
      return rng.permutation(cluster.length).map((at) => cluster[at]);
    });
    const columns = donors.columns.map((column, position) => {
      const ranks = ranksOf(
        Float64Array.from(queues, (queue) => numbers[position][queue[position % queue.length]]),
      );
      const values = new Float64Array(SIZE);
      for (const [rank, row] of rng
        .permutation(SIZE)
        .sort((a, b) => ranks[a] - ranks[b])
        .entries())
        values[row] = typical[position][rank];
      return trimmed(withNumbers(column, values));
    });
    return new Table(columns);
  };
}

const CANDIDATES = 4;

/** Of a few backgrounds, the one whose mean prediction is nearest to that of real rows, which is `usual`. */
export async function bestBackground(
  draw: () => Table,
  predict: (rows: Table) => Promise<Matrix>,
  usual: Float64Array | undefined,
): Promise<Table> {
  if (!usual) return draw();
  const tables = Array.from({ length: CANDIDATES }, draw);
  const values = await predict(tables.reduce(stackTables));
  const gaps = tables.map((_, at) => {
    const gap = columnMeans(rowRange(values, at * SIZE, (at + 1) * SIZE)).map(
      (value, output) => value - usual[output],
    );
    return dot(gap, gap);
  });
  return tables[gaps.indexOf(Math.min(...gaps))];
}

export function columnMeans({ data, rows, columns }: Matrix): Float64Array {
  const means = new Float64Array(columns);
  for (let at = 0; at < data.length; at++) means[at % columns] += data[at] / rows;
  return means;
}

export function backgroundState({ columns, rowCount }: Table): object {
  const cells = Float64Array.from(columns.flatMap((column) => [...numbersOf(column)]));
  return {
    cells: new Matrix(
      cells.map((cell) => cell || 0),
      columns.length,
      rowCount,
    ),
    missing: allRows(cells.length).filter((at) => Number.isNaN(cells[at])),
    levels: columns.map((column) => ("codes" in column ? column.levels : null)),
  };
}

/** `columns` are those that new rows are read as. */
export function readBackground(
  field: Field,
  columns: readonly { readonly name: string; readonly type: string }[],
): Table {
  const cells = field.get("cells").matrix(columns.length, SIZE);
  for (const at of field.get("missing").integers()) cells.data[at] = Number.NaN;
  const lists = field.get("levels").list((levels) => levels.optional()?.list((level) => level.string()));
  return new Table(
    columns.map(({ name, type }, position): Column => {
      const [levels, values] = [lists[position], Float64Array.from(cells.row(position))];
      if (type === "number" || type === "boolean" || type === "date") return { name, type, values };
      if (!levels || values.some((code) => !Number.isNaN(code) && levels[code] === undefined))
        throw field.invalid("a background");
      return withNumbers({ name, type: "category", levels, codes: new Int32Array() }, values);
    }),
  );
}
