import {
  type Column,
  type Dataset,
  type Label,
  LabelledCollection,
  type Matrix,
  type Table,
  TabwiseError,
} from "@tabwise/core";
import { compareLabels, plural, rule, zeros } from "@tabwise/core/toolkit";
import { strictNumber } from "../loaders/lines.js";
import { checkFetchOptions, checkName, type FetchOptions } from "./options.js";
import { fetchUciTable } from "./uci-api.js";
import { type DenseCollection, shareRule, splitInTwo, standardizedIf } from "./uci-binary.js";
import { UCI_MULTICLASS, UCI_MULTICLASS_DATASETS, type UCIMulticlassName } from "./uci-multiclass-sets.js";

/** The options of {@link fetchUCIMulticlassLabelledCollection}. */
export interface UCIMulticlassOptions extends FetchOptions {
  /** Classes with fewer rows are left out. A fraction below 1 is a share of all rows. @defaultValue 100 */
  readonly minClassSupport?: number;
  /** Gives each column mean 0 and variance 1; in a data set, over its training part. @defaultValue true */
  readonly standardize?: boolean;
}

/** The options of {@link fetchUCIMulticlassDataset}. */
export interface UCIMulticlassDatasetOptions extends UCIMulticlassOptions {
  /** The least share of the rows in the test part. @defaultValue 0.3 */
  readonly minTestSplit?: number;
  /** Training rows beyond this many go to the test part. @defaultValue 25000 */
  readonly maxTrainInstances?: number;
  /** Decides the split. @defaultValue 0 */
  readonly seed?: number;
}

const rules = {
  minClassSupport: rule.number(
    "a number of rows, or a fraction below 1",
    (value) => value >= 0 && (value < 1 || Number.isInteger(value)),
  ),
  standardize: rule.boolean,
};

/** Their numbers are codes, such as a card's suit and rank. */
const ALL_CATEGORICAL = ["poker_hand"];

/** A column of text as numbers, if all of its cells are. */
interface Values {
  readonly isNumeric: boolean;
  readonly sorted: readonly Label[];
  /** Undefined where it is missing. */
  at(row: number): Label | undefined;
}

function valuesOf(column: Column): Values {
  const { levels, codes } = column as Column & { type: "category" };
  const texts = levels.map((text) => (/^nan$/i.test(text) ? undefined : text));
  const numbers = levels.map(strictNumber);
  const isNumeric = texts.every((text, level) => text === undefined || numbers[level] !== undefined);
  const values: readonly (Label | undefined)[] = isNumeric ? numbers : texts;
  const sorted = [...new Set(values.filter((value) => value !== undefined))].sort(compareLabels);
  return { isNumeric, sorted, at: (row) => values[codes[row]] };
}

/** Numbers come first. Then each text column is one-hot, without its first value. */
function encode(features: readonly Values[], rows: readonly number[]): Matrix {
  const outputs = [
    ...features.flatMap(({ isNumeric, at }) => (isNumeric ? at : [])),
    ...features.flatMap(({ isNumeric, sorted, at }) =>
      isNumeric ? [] : sorted.slice(1).map((value) => (row: number) => at(row) === value),
    ),
  ];
  const matrix = zeros(rows.length, outputs.length);
  for (const [column, output] of outputs.entries()) {
    for (let i = 0; i < rows.length; i++) matrix.data[i * outputs.length + column] = Number(output(rows[i]));
  }
  return matrix;
}

function collectionOf(name: string, table: Table, options: UCIMulticlassOptions): DenseCollection {
  const { minClassSupport = 100, onWarning } = options;
  const columns = table.columns.map(valuesOf);
  const target = columns[columns.length - 1];
  const all = Array.from({ length: table.rowCount }, (_, row) => row);
  const complete = all.filter((row) => columns.every(({ at }) => at(row) !== undefined));
  if (complete.length < all.length) {
    const message = `${name}: left out ${plural(all.length - complete.length, "row")} with a missing value.`;
    onWarning?.({ code: "ROWS_DROPPED", message });
  }
  const counts = new Map<Label | undefined, number>();
  for (const row of complete) counts.set(target.at(row), (counts.get(target.at(row)) ?? 0) + 1);
  const least = minClassSupport < 1 ? Math.floor(minClassSupport * complete.length) : minClassSupport;
  const classes = target.sorted.filter((label) => (counts.get(label) ?? 0) >= Math.max(1, least));
  if (classes.length < 3) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `Only ${classes.length} of the classes of ${name} have ${least} rows, but 3 are needed. Lower minClassSupport.`,
    );
  }
  const positionOf = (row: number): number => classes.indexOf(target.at(row) as Label);
  const rows = complete.filter((row) => positionOf(row) >= 0);
  const features = columns
    .slice(0, -1)
    .map((values) => (ALL_CATEGORICAL.includes(name) ? { ...values, isNumeric: false } : values));
  return new LabelledCollection(encode(features, rows), rows.map(positionOf));
}

async function fetchAll(name: UCIMulticlassName, options: UCIMulticlassOptions): Promise<DenseCollection> {
  checkName(name, UCI_MULTICLASS_DATASETS);
  const [id, rows] = UCI_MULTICLASS[name];
  return collectionOf(name, await fetchUciTable(id, rows, options), options);
}

/** All rows of one of the multiclass UCI sets, with the sorted classes numbered from 0. */
export async function fetchUCIMulticlassLabelledCollection(
  name: UCIMulticlassName,
  options: UCIMulticlassOptions = {},
): Promise<LabelledCollection<number, Matrix>> {
  checkFetchOptions("fetchUCIMulticlassLabelledCollection", options, rules);
  return standardizedIf(options.standardize ?? true, await fetchAll(name, options));
}

/** One of the multiclass UCI sets, split so that both parts keep the class shares. */
export async function fetchUCIMulticlassDataset(
  name: UCIMulticlassName,
  options: UCIMulticlassDatasetOptions = {},
): Promise<Dataset<number, Matrix>> {
  const splitRules = { minTestSplit: shareRule, maxTrainInstances: rule.integer(1), seed: rule.seed };
  checkFetchOptions("fetchUCIMulticlassDataset", options, { ...rules, ...splitRules });
  const { minTestSplit = 0.3, maxTrainInstances = 25_000, seed, standardize = true } = options;
  const collection = await fetchAll(name, options);
  // The half keeps rounding from taking a row off the cap.
  const trainProp = Math.min(1 - minTestSplit, (maxTrainInstances + 0.5) / collection.length);
  return splitInTwo(collection, { name, trainProp, seed, standardize });
}
