import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { type Label, Rng, type Split, type Table } from "@tabwise/core";
import { classIndexes, sortedClasses, toTable } from "@tabwise/core/toolkit";
import { fetchUCILabelledCollection, readTable, type UCIName } from "@tabwise/datasets";
import { TABLES } from "./fit-data.js";

/** A table with its targets or class indexes. */
export interface Problem {
  readonly X: Table;
  readonly y: Float64Array;
  readonly isClassification: boolean;
}

export interface AccuracyCase {
  readonly name: string;
  /** Whether the default search was chosen without it. */
  readonly isHeldOut: boolean;
  /** `folder` is for temporary files. */
  load(folder: string): Promise<Problem>;
}

const UCI = process.env.TABWISE_UCI ?? join(TABLES, "..", "uci");
const MOST_TEST_ROWS = 5000;

type Source = Omit<AccuracyCase, "isHeldOut">;

function table(name: string, target: string, isClassification: boolean, dropped: string[] = []): Source {
  return {
    name,
    async load(): Promise<Problem> {
      const whole = await readTable(join(TABLES, `${name}.csv.gz`));
      const cells = whole.column(target) as Label[];
      const y = isClassification ? classIndexes(target, cells, sortedClasses(cells)) : cells.map(Number);
      return { X: whole.drop(target, ...dropped), y: new Float64Array(y), isClassification };
    },
  };
}

/** Read from the folder, never from the network. */
function uci(name: UCIName): Source {
  const baseUrl = "http://127.0.0.1/";
  const fromFolder = async (address: unknown): Promise<Response> =>
    new Response(await readFile(join(UCI, String(address).slice(baseUrl.length))));
  return {
    name,
    async load(dataHome: string): Promise<Problem> {
      const { instances, labels } = await fetchUCILabelledCollection(name, {
        dataHome,
        baseUrl,
        fetch: fromFolder,
      });
      return { X: toTable(name, instances), y: Float64Array.from(labels), isClassification: true };
    },
  };
}

/** Every second one, in the order of the alphabet, is held out. */
const alternate = (sources: readonly Source[]): AccuracyCase[] =>
  sources.map((source, position) => ({ ...source, isHeldOut: position % 2 === 1 }));

export const ACCURACY_CASES: readonly AccuracyCase[] = [
  ...alternate([
    table("adult", "income", true),
    table("bank-marketing", "y", true),
    // The first two add up to the target, and the third numbers the rows.
    table("bike-sharing-hour", "cnt", false, ["casual", "registered", "instant"]),
    table("california-housing", "median_house_value", false),
    table("dry-bean", "Class", true),
    table("magic-gamma", "class", true),
    table("phoneme", "class", true),
    table("protein-casp", "y", false),
  ]),
  ...alternate(
    (
      [
        ...[
          "breast-cancer",
          "cmc.1",
          "ctg.1",
          "german",
          "haberman",
          "ionosphere",
          "mammographic",
          "pageblocks.5",
        ],
        ...["semeion", "sonar", "spambase", "spectf", "tictactoe", "transfusion", "wdbc", "wine-q-red"],
        ...["wine-q-white", "yeast"],
      ] as UCIName[]
    ).map(uci),
  ),
];

/** Each split trains on `share` of the rows, up to `mostRows`. */
export interface Sizes {
  readonly splits: number;
  readonly mostRows: number;
  readonly share: number;
}

/** Training rows in random order, and test rows from the others. */
export function splitsOf({ y }: Problem, { splits, mostRows, share }: Sizes): Split[] {
  const cut = Math.min(mostRows, Math.round(share * y.length));
  return Array.from({ length: splits }, (_, seed) => {
    const order = new Rng(seed).permutation(y.length);
    return { train: order.slice(0, cut), test: order.slice(cut, cut + MOST_TEST_ROWS) };
  });
}
