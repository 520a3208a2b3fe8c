import { Dataset, LabelledCollection, Matrix, TabwiseError } from "@tabwise/core";
import { type Rule, rule } from "@tabwise/core/toolkit";
import { allBytes } from "../bytes.js";
import { standardize } from "../preprocessing/datasets.js";
import { Standardizer } from "../preprocessing/standardizer.js";
import { obtain, partOf } from "./obtain.js";
import { addressOf, checkFetchOptions, checkName, type FetchOptions, warnOfNoEffect } from "./options.js";
import { UCI_BINARY, UCI_DATASETS, type UCIName } from "./uci-binary-sets.js";
import { type Example, readExamples } from "./uci-files.js";

const HOME = "https://archive.ics.uci.edu/ml/machine-learning-databases";

/** The options of {@link fetchUCILabelledCollection}. */
export interface UCIOptions extends FetchOptions {
  /** Gives each column mean 0 and variance 1; in a data set, over its training part. @defaultValue false */
  readonly standardize?: boolean;
  /** For ctg: adds the column CLASS, as QuaPy did until 0.1.8. It all but gives the label away. @defaultValue false */
  readonly ctgClassColumn?: boolean;
}

/** The options of {@link fetchUCIDataset}. */
export interface UCIDatasetOptions extends UCIOptions {
  /** The share of the rows in the test part. @defaultValue 0.3 */
  readonly testSplit?: number;
  /** Decides the split. @defaultValue 0 */
  readonly seed?: number;
}

export type DenseCollection = LabelledCollection<number, Matrix>;

export const shareRule: Rule = rule.number("a number between 0 and 1", (value) => value > 0 && value < 1);
const rules = { standardize: rule.boolean, ctgClassColumn: rule.boolean };

export function standardizedIf(isWanted: boolean, collection: DenseCollection): DenseCollection {
  if (!isWanted) return collection;
  const { instances, labels, classes } = collection;
  return new LabelledCollection(new Standardizer().fit(instances).transform(instances), labels, classes);
}

export function splitInTwo(
  collection: DenseCollection,
  options: {
    readonly name: string;
    readonly trainProp: number;
    readonly seed?: number;
    readonly standardize: boolean;
  },
): Dataset<number, Matrix> {
  const { name, trainProp, seed } = options;
  const { training, test } = collection.splitStratified({ trainProp, seed });
  const dataset = new Dataset(training, test, { name });
  return options.standardize ? standardize(dataset) : dataset;
}

async function fetchAll(name: UCIName, options: UCIOptions): Promise<DenseCollection> {
  checkName(name, UCI_DATASETS);
  const usual = UCI_BINARY[name];
  const isCtg = name.startsWith("ctg");
  if (options.ctgClassColumn && !isCtg) warnOfNoEffect(options, "ctgClassColumn", `${name} is not a ctg set`);
  const task = options.ctgClassColumn && isCtg ? { ...usual, features: [0, 21] as const } : usual;
  const files = Object.entries(task.files);
  const parts: Example[][] = [];
  for (const [path, published] of files) {
    const { value } = await obtain<Example[]>(
      {
        url: addressOf(HOME, path, options),
        key: `uci/${path}`,
        parse: (file) => readExamples(file, path, task),
        rows: ({ length }) => [length, published],
      },
      partOf(options, parts.length, files.length),
    );
    parts.push(value);
  }
  const examples = parts.flat();
  const labels = examples.map(({ label }) => label);
  return new LabelledCollection(Matrix.from(examples.map(({ features }) => features)), labels, [0, 1]);
}

/** All rows of one of the binary UCI sets, labelled 1 for the positive class and 0 for the others. */
export async function fetchUCILabelledCollection(
  name: UCIName,
  options: UCIOptions = {},
): Promise<LabelledCollection<number, Matrix>> {
  checkFetchOptions("fetchUCILabelledCollection", options, rules);
  return standardizedIf(options.standardize ?? false, await fetchAll(name, options));
}

/**
 * One of the binary UCI sets, split so that both parts keep the class shares.
 * @example const { training, test } = await fetchUCIDataset("yeast");
 */
export async function fetchUCIDataset(
  name: UCIName,
  options: UCIDatasetOptions = {},
): Promise<Dataset<number, Matrix>> {
  checkFetchOptions("fetchUCIDataset", options, {
    ...rules,
    testSplit: shareRule,
    seed: rule.seed,
  });
  const { testSplit = 0.3, seed, standardize = false } = options;
  return splitInTwo(await fetchAll(name, options), { name, trainProp: 1 - testSplit, seed, standardize });
}

export function uciSummary(name: UCIName): string {
  const { title, meaning } = UCI_BINARY[name];
  return `${title}; positive class: ${meaning}`;
}

/** A line on one of the binary UCI sets, then its donors' own description. If that cannot be had, it warns. */
export async function fetchUCIDescription(name: UCIName, options: FetchOptions = {}): Promise<string> {
  checkName(name, UCI_DATASETS);
  checkFetchOptions("fetchUCIDescription", options, {});
  const { files, notes } = UCI_BINARY[name];
  if (notes === undefined) return uciSummary(name);
  const path = Object.keys(files)[0].replace(/[^/]*$/, notes);
  try {
    const { value } = await obtain(
      {
        url: addressOf(HOME, path, options),
        key: `uci/${path}`,
        parse: ({ source }) => allBytes(source.chunks()),
      },
      options,
    );
    const text = new TextDecoder().decode(value);
    return `${uciSummary(name)}\n\n${text.includes("\ufffd") ? new TextDecoder("latin1").decode(value) : text}`;
  } catch (error) {
    if (!(error instanceof TabwiseError) || error.code !== "DOWNLOAD_FAILED") throw error;
    options.onWarning?.({ code: "NO_DESCRIPTION", message: error.message });
    return uciSummary(name);
  }
}
