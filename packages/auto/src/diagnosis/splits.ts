// A random split flatters a model if rows repeat one customer, or if the future differs from the past.
import {
  type CategoryColumn,
  type Column,
  type NumericColumn,
  Rng,
  Table,
  TabwiseError,
  type Warning,
} from "@tabwise/core";
import { allRows, describe } from "@tabwise/core/toolkit";
import { isNamedAsIdentifier } from "../columns/flaws.js";
import type { Context } from "../context.js";
import { percent } from "../format.js";
import { groupCodes } from "../input/row-columns.js";
import { readAsText } from "../input/source.js";
import { likenessWithin, mean, rowsByCode, variance } from "../statistics.js";
import { isText } from "../text/types.js";
import { labelsOf, type TrainingSet } from "../training/training-set.js";
import {
  cut,
  type Errors,
  PROBE_ROWS,
  type Probing,
  probe,
  randomRows,
  reshuffled,
  squares,
} from "./probe.js";

const FEWEST_ROWS = 100;
const FEWEST_GROUPS = 30;
/** A column with more rows for each value is an ordinary category, unless its name says otherwise. */
const MOST_ROWS_EACH = 50;
/** Below this intraclass correlation of the target, knowing a row's siblings helps little. */
const LEAST_LIKENESS = 0.2;
/** Of the mean squared error. */
const CLEARLY_WORSE = 1.3;
const STANDARD_ERRORS = 3;
/** Each costs two small fits. */
const MOST_SUSPECTS = 2;
/** Dropped columns are read only for these checks. */
const MOST_DROPPED = 5;

/** How much the error rises from `easy` to `hard`, in the units of the reported score, if it does so clearly. */
function clearRise(data: TrainingSet, easy: Float64Array, hard: Float64Array): number | undefined {
  const noise = Math.sqrt(variance(easy) / easy.length + variance(hard) / hard.length);
  const ratio = mean(hard) / mean(easy);
  if (!(ratio > CLEARLY_WORSE && mean(hard) - mean(easy) > STANDARD_ERRORS * noise)) return undefined;
  return data.task === "regression" ? Math.sqrt(ratio) : ratio;
}

function describeRise(rise: number): string {
  if (rise < 2) return `rose by ${percent(rise - 1)}`;
  return rise < 10 ? `rose ${rise.toFixed(1)}-fold` : "rose over tenfold";
}

async function droppedColumns({ source, dropped, positions }: TrainingSet): Promise<Column[]> {
  const likely = dropped.toSorted((a, b) => Number(isNamedAsIdentifier(b)) - Number(isNamedAsIdentifier(a)));
  const columns: Column[] = [];
  for (const name of likely.slice(0, MOST_DROPPED)) {
    const column = await source.read({ columns: [name], onWarning: () => undefined }).then(
      (table) => table.columns[0],
      (error: unknown) => {
        // A column may have been dropped because it cannot be read as one type.
        if (error instanceof TabwiseError) return undefined;
        throw error;
      },
    );
    columns.push(...new Table([column ?? (await readAsText(source, name))]).take(positions).columns);
  }
  return columns;
}

/** The rows of each value, if the column could name customers or the like. */
function membersOf(column: Column): Int32Array[] | undefined {
  if (isText(column)) return undefined;
  let coded: CategoryColumn;
  if (column.type === "category") coded = column;
  else if (
    column.type === "number" &&
    column.values.every((value) => Number.isInteger(value) || Number.isNaN(value))
  ) {
    const numbers = new Map<number, number>();
    const codes = Int32Array.from(column.values, (value) =>
      Number.isNaN(value) ? -1 : (numbers.get(value) ?? numbers.set(value, numbers.size).size - 1),
    );
    coded = { name: column.name, type: "category", codes, levels: [] };
  } else return undefined;
  const rows = coded.codes.length;
  const { codes, count } = groupCodes(coded, allRows(rows));
  const repeats =
    count >= FEWEST_GROUPS &&
    rows >= 1.3 * count &&
    (rows <= MOST_ROWS_EACH * count || isNamedAsIdentifier(column.name));
  return repeats ? rowsByCode(codes, count) : undefined;
}

/** A whole number, such as an age, says how much of something there is: rows with the next value are nearly as alike. */
function isQuantity(
  column: Column,
  members: readonly Int32Array[],
  targets: Float64Array,
  likeness: number,
): boolean {
  if (column.type !== "number" || isNamedAsIdentifier(column.name)) return false;
  const ordered = members.toSorted((a, b) => column.values[a[0]] - column.values[b[0]] || 0);
  const neighbours = ordered
    .slice(1)
    .map((rows, at) => Int32Array.of(rows[0], ordered[at][ordered[at].length - 1]));
  return likenessWithin(targets, neighbours) > likeness / 2;
}

/** The losses of a model that has learned a correction for each group from its other rows. */
function withGroupEffects({ residuals }: Errors, groups: readonly Int32Array[]): Float64Array {
  const corrected = residuals.map((column) => {
    const likeness = likenessWithin(column, groups);
    const rest = column.slice();
    for (const rows of groups) {
      const total = rows.reduce((sum, row) => sum + column[row], 0);
      for (const row of rows.length > 1 ? rows : [])
        rest[row] -= (likeness * (total - column[row])) / (1 + (rows.length - 2) * likeness);
    }
    return rest;
  });
  return squares(corrected);
}

async function riseOnNewGroups(
  data: TrainingSet,
  name: string,
  members: readonly Int32Array[],
  probing: Probing,
): Promise<number | undefined> {
  const chosen: Int32Array[] = [];
  const largest = Math.max(5, Math.floor(PROBE_ROWS / Math.min(members.length, 100)));
  let size = 0;
  for (const group of new Rng(0).permutation(members.length)) {
    if (size >= PROBE_ROWS) break;
    chosen.push(members[group].slice(0, largest));
    size += Math.min(largest, members[group].length);
  }
  const joined = (groups: readonly Int32Array[]): Int32Array =>
    Int32Array.from(groups.flatMap((rows) => [...rows]));
  const held = chosen.slice(Math.round(0.75 * chosen.length));
  const isFeature = data.features.columnNames.includes(name);
  const features = isFeature ? data.features.drop(name) : data.features;
  const apart = await probe(
    data,
    features,
    { train: joined(chosen.slice(0, -held.length)), test: joined(held) },
    probing,
  );
  const mixed = apart && (await probe(data, features, cut(reshuffled(joined(chosen))), probing));
  if (!apart || !mixed) return undefined;
  let start = 0;
  const places = held.map((rows) => rows.map(() => start++));
  const remembered = isFeature ? withGroupEffects(apart, places) : mixed.losses;
  return clearRise(data, mean(remembered) < mean(mixed.losses) ? remembered : mixed.losses, apart.losses);
}

async function repeatedRows(
  data: TrainingSet,
  columns: readonly Column[],
  probing: Probing,
  { hint }: Context,
): Promise<Warning[]> {
  const labels = labelsOf(data);
  const [commonest] = rowsByCode(labels, Math.max(1, data.classes.length)).sort(
    (a, b) => b.length - a.length,
  );
  const targets = Float64Array.from(data.answers, (answer, row) =>
    data.task === "regression" ? Number(answer) : Number(labels[row] === labels[commonest[0]]),
  );
  const suspects = columns.flatMap((column) => {
    const members = membersOf(column);
    const likeness = members ? likenessWithin(targets, members) : 0;
    if (!members || likeness < LEAST_LIKENESS || isQuantity(column, members, targets, likeness)) return [];
    return {
      name: column.name,
      members,
      rank: likeness + Number(isNamedAsIdentifier(column.name)) + Number(column.type === "category") / 10,
    };
  });
  for (const { name, members } of suspects.sort((a, b) => b.rank - a.rank).slice(0, MOST_SUSPECTS)) {
    const rise = await riseOnNewGroups(data, name, members, probing);
    if (rise === undefined) continue;
    const message = `Rows that share a value of ${describe(name)} are so alike that the model can memorise them: on new values, a quick model's error ${describeRise(rise)}. If you will predict for new values, the score is too good. Use ${hint({ group: name })}.`;
    return [{ code: "REPEATED_GROUPS", message, column: name, count: members.length, total: targets.length }];
  }
  return [];
}

async function laterRows(
  data: TrainingSet,
  columns: readonly Column[],
  probing: Probing,
  { hint }: Context,
): Promise<Warning[]> {
  const dates = columns
    .filter((column): column is NumericColumn => column.type === "date")
    .slice(0, MOST_SUSPECTS);
  const sample = randomRows(data.features.rowCount);
  const mixed = dates.length > 0 && (await probe(data, data.features, cut(sample), probing));
  for (const { name, values } of mixed ? dates : []) {
    const ordered = sample.filter((row) => !Number.isNaN(values[row])).sort((a, b) => values[a] - values[b]);
    const forwards =
      ordered.length >= FEWEST_ROWS && (await probe(data, data.features, cut(ordered), probing));
    const rise = mixed && forwards ? clearRise(data, mixed.losses, forwards.losses) : undefined;
    if (rise === undefined) continue;
    const message = `The newest rows by ${describe(name)} are harder to predict: a quick model's error ${describeRise(rise)} when it was scored on them, and not on rows chosen at random. If you will predict later rows, the score is too good. Use ${hint({ time: name })}.`;
    return [{ code: "TIME_ORDER", message, column: name }];
  }
  return [];
}

/** Warns if the table needs `group` or `time`, and was not given it. */
export async function checkSplit(data: TrainingSet, given: Probing, context: Context): Promise<void> {
  const probing = { ...given, readsText: true };
  const { features, roles } = data;
  if (features.rowCount < FEWEST_ROWS || (roles.group && roles.time !== undefined)) return;
  const columns = [...features.columns, ...(await droppedColumns(data))].filter(
    ({ name }) => name !== roles.time && name !== roles.weight,
  );
  const warnings = [
    ...(roles.group ? [] : await repeatedRows(data, columns, probing, context)),
    ...(roles.time === undefined ? await laterRows(data, columns, probing, context) : []),
  ];
  for (const warning of warnings) context.onWarning(warning);
}
