import { LabelledCollection, type Matrix, type Sample } from "@tabwise/core";
import { rule } from "@tabwise/core/toolkit";
import { openStore } from "#datasets-platform";
import { type Archive, entryOf, openZip } from "../archives/zip.js";
import type { Opened } from "../loaders/lines.js";
import { readerFor } from "../read-table.js";
import { fileError, type Reader } from "../reader.js";
import { readPrevalences, readSampleFile } from "./lequa-files.js";
import { obtain, partOf } from "./obtain.js";
import { addressOf, checkFetchOptions, checkName, type FetchOptions, warnOfNoEffect } from "./options.js";

const HOMES = {
  2022: "https://zenodo.org/record/6546188/files",
  2024: "https://zenodo.org/records/11661820/files",
};
const LARGEST_ARCHIVE = 2 ** 36;

export const LEQUA = {
  T1A: { year: 2022, dimension: 300, description: "Reviews as vectors, by sentiment: 2 classes" },
  T1B: { year: 2022, dimension: 300, description: "Reviews as vectors, by product category: 28 classes" },
  T2A: { year: 2022, dimension: undefined, description: "Reviews as text, by sentiment: 2 classes" },
  T2B: { year: 2022, dimension: undefined, description: "Reviews as text, by product category: 28 classes" },
  T1: { year: 2024, dimension: 256, description: "Reviews as vectors: 2 classes" },
  T2: { year: 2024, dimension: 256, description: "Reviews as vectors: 28 classes" },
  T3: { year: 2024, dimension: 256, description: "Reviews as vectors: 5 ordered classes" },
  T4: { year: 2024, dimension: 256, description: "Reviews as vectors: 2 classes, under covariate shift" },
} as const;

/** The names that {@link fetchLequa2022} takes. */
export const LEQUA2022_TASKS = ["T1A", "T1B", "T2A", "T2B"] as const;
/** The names that {@link fetchLequa2024} takes. */
export const LEQUA2024_TASKS = ["T1", "T2", "T3", "T4"] as const;

type Task = keyof typeof LEQUA;
/** Vectors, or in the text tasks of 2022 documents. */
export type LequaInstances = Matrix | string[];
type Collection = LabelledCollection<number, LequaInstances>;

/** A protocol that reads one sample at a time from an archive. Each pass starts from the first again. */
export interface StoredSamples<Item> extends AsyncIterable<Item> {
  /** The number of samples. */
  readonly total: number;
  /** The classes that the prevalences refer to. */
  readonly classes: readonly number[];
}

/** The data of one LeQua task. */
export interface LequaTask<X extends LequaInstances, Training = LabelledCollection<number, X>> {
  /** The labelled data. */
  readonly training: Training;
  /** The development samples, with their true shares. */
  readonly validation: StoredSamples<Sample<X>>;
  /** The test samples, with their true shares. */
  readonly test: StoredSamples<Sample<X>>;
}

/** The options of {@link fetchLequa2024}. */
export interface Lequa2024Options extends FetchOptions {
  /** Joins the training samples of T3 into one collection. @defaultValue false */
  readonly mergeT3?: boolean;
}

/** Finds a file below the task's public folder. */
type Folder = (path: string) => Opened;

function publicFolder(archive: Archive, reader: Reader): Folder {
  const files = new Map(Array.from(archive, ([path, file]) => [path.replace(/^.*\bpublic\//, ""), file]));
  return (path) => entryOf(files, path, reader);
}

/** Fetches one of a task's three archives. `read` takes from it what is needed at once, which also checks it. */
async function fetchArchive<Value>(
  task: Task,
  part: string,
  options: FetchOptions,
  read: (folder: Folder) => Promise<Value>,
): Promise<Value & { readonly folder: Folder }> {
  const { year } = LEQUA[task];
  const key = `lequa${year}/${task}.${part}.zip`;
  const { value, source } = await obtain<Value>(
    {
      url: addressOf(HOMES[year], `${task}.${part}.zip`, options),
      key,
      mostBytes: LARGEST_ARCHIVE,
      parse: async (file) => read(publicFolder(await openZip(file.source, file.reader), file.reader)),
    },
    options,
  );
  // Opened anew, as a download has moved since, and later reading must not depend on this call's signal.
  const reader = readerFor(openStore(options.dataHome).placeOf(key), {});
  return { ...value, folder: publicFolder(await openZip(source, reader), reader) };
}

function stored<Item>(
  prevalences: readonly Float64Array[],
  read: (id: number) => Promise<Item>,
): StoredSamples<Item> {
  return {
    total: prevalences.length,
    classes: Array.from(prevalences[0].keys()),
    async *[Symbol.asyncIterator](): AsyncGenerator<Item> {
      for (const id of prevalences.keys()) yield await read(id);
    },
  };
}

async function fetchTask(
  task: Task,
  options: FetchOptions,
): Promise<LequaTask<LequaInstances, Collection | StoredSamples<Collection>>> {
  const { dimension } = LEQUA[task];
  const labelled = async (file: Opened, shares: Float64Array): Promise<Collection> => {
    const { instances, labels } = await readSampleFile(file, dimension);
    const classes = Array.from(shares.keys());
    if (labels?.every((label) => classes.includes(label)))
      return new LabelledCollection(instances, labels, classes);
    throw fileError(file.reader, `it needs a first column of labels from 0 to ${classes.length - 1}.`);
  };
  const listed = async (folder: Folder, stem: string): Promise<Float64Array[]> => {
    const prevalences = await readPrevalences(folder(`${stem}_prevalences.txt`));
    for (const id of prevalences.keys()) folder(`${stem}_samples/${id}.txt`);
    return prevalences;
  };
  const samples = (
    folder: Folder,
    stem: string,
    prevalences: Float64Array[],
  ): StoredSamples<Sample<LequaInstances>> =>
    stored(prevalences, async (id) => {
      const { instances } = await readSampleFile(folder(`${stem}_samples/${id}.txt`), dimension);
      return { instances, prevalence: prevalences[id].slice() };
    });

  const { folder, dev, known } = await fetchArchive(
    task,
    "train_dev",
    partOf(options, 0, 3),
    async (files) => {
      const shares = await listed(files, "dev");
      return {
        dev: shares,
        known: await (task === "T3"
          ? listed(files, "training")
          : labelled(files("training_data.txt"), shares[0])),
      };
    },
  );
  const { truth } = await fetchArchive(task, "test_prevalences", partOf(options, 1, 3), async (files) => ({
    truth: await readPrevalences(files("test_prevalences.txt")),
  }));
  const test = await fetchArchive(task, "test", partOf(options, 2, 3), async (files) => {
    for (const id of truth.keys()) files(`test_samples/${id}.txt`);
    return {};
  });
  return {
    training: Array.isArray(known)
      ? stored(known, (id) => labelled(folder(`training_samples/${id}.txt`), known[id]))
      : known,
    validation: samples(folder, "dev", dev),
    test: samples(test.folder, "test", truth),
  };
}

/** A task of the LeQua 2022 challenge (Esuli, Moreo, Sebastiani and Sperduti). Its archives may take gigabytes. */
export function fetchLequa2022(task: "T1A" | "T1B", options?: FetchOptions): Promise<LequaTask<Matrix>>;
export function fetchLequa2022(task: "T2A" | "T2B", options?: FetchOptions): Promise<LequaTask<string[]>>;
export function fetchLequa2022(
  task: (typeof LEQUA2022_TASKS)[number],
  options?: FetchOptions,
): Promise<LequaTask<LequaInstances>>;
export async function fetchLequa2022(
  task: Task,
  options: FetchOptions = {},
): Promise<LequaTask<LequaInstances, unknown>> {
  checkName(task, LEQUA2022_TASKS);
  checkFetchOptions("fetchLequa2022", options, {});
  return fetchTask(task, options);
}

/** A task of LeQua 2024. The training data of T3 is a series of labelled samples, unless `mergeT3` is set. */
export function fetchLequa2024(
  task: "T1" | "T2" | "T4",
  options?: Lequa2024Options,
): Promise<LequaTask<Matrix>>;
export function fetchLequa2024(
  task: (typeof LEQUA2024_TASKS)[number],
  options: Lequa2024Options & { readonly mergeT3: true },
): Promise<LequaTask<Matrix>>;
export function fetchLequa2024(
  task: "T3",
  options?: Lequa2024Options & { readonly mergeT3?: false },
): Promise<LequaTask<Matrix, StoredSamples<LabelledCollection<number, Matrix>>>>;
export function fetchLequa2024(
  task: (typeof LEQUA2024_TASKS)[number],
  options?: Lequa2024Options,
): Promise<
  LequaTask<Matrix, LabelledCollection<number, Matrix> | StoredSamples<LabelledCollection<number, Matrix>>>
>;
export async function fetchLequa2024(
  task: Task,
  options: Lequa2024Options = {},
): Promise<LequaTask<LequaInstances, unknown>> {
  checkName(task, LEQUA2024_TASKS);
  checkFetchOptions("fetchLequa2024", options, { mergeT3: rule.boolean });
  if (options.mergeT3 && task !== "T3") warnOfNoEffect(options, "mergeT3", `the task is ${task}`);
  const fetched = await fetchTask(task, options);
  if (!options.mergeT3 || fetched.training instanceof LabelledCollection) return fetched;
  const parts: Collection[] = [];
  for await (const part of fetched.training) {
    options.signal?.throwIfAborted();
    parts.push(part);
  }
  return { ...fetched, training: parts[0].join(...parts.slice(1)) };
}
