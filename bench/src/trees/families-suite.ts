import { ACCURACY_CASES, type Sizes, splitsOf } from "../accuracy-data.js";
import { cachedPeers, type Outcome, runPeers } from "../accuracy-peers.js";
import { type BenchOptions, medianBy, printTable, runNode, type Suite } from "../harness.js";
import type { FamiliesJob, FamiliesOutcome } from "./families-ours.js";

const BOOSTERS = ["CatBoost", "XGBoost", "LightGBM"] as const;
const BOTH = { models: ["xrfm", "trees"] } as const;

const USUAL: Sizes = { splits: 3, mostRows: 4000, share: 0.7 };
const FULL: Sizes = { splits: 1, mostRows: 40_000, share: 0.9 };

const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;
const geometricMean = (values: readonly number[]): number => Math.exp(mean(values.map(Math.log)));
const errorOf = (outcomes: readonly Outcome[]): number => mean(outcomes.map(({ error }) => error));
const secondsOf = (outcomes: readonly Outcome[]): number =>
  medianBy(outcomes, ({ seconds }) => seconds).seconds;
const figure = (value: number): string => (value >= 1000 ? value.toFixed(0) : value.toPrecision(4));

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

interface Case {
  readonly title: string;
  readonly isHeldOut: boolean;
  peers(run: typeof runPeers, names?: readonly (typeof BOOSTERS)[number][]): ReturnType<typeof runPeers>;
  ours(search?: FamiliesJob["search"]): FamiliesOutcome[];
}

/** The tables that have at least `leastRows` training rows at these sizes. `--only` takes parts of "adult at 4000 rows design". */
async function* casesOf(sizes: Sizes, leastRows: number, options: BenchOptions): AsyncGenerator<Case> {
  const { threads, folder, only } = options;
  for (const { name, isHeldOut, load } of ACCURACY_CASES) {
    if (!`${name} at ${sizes.mostRows} rows ${isHeldOut ? "held-out" : "design"}`.includes(only)) continue;
    const problem = await load(folder);
    const splits = splitsOf(problem, sizes);
    if (splits[0].train.length < leastRows) continue;
    yield {
      title: `${name}, ${splits[0].train.length}`,
      isHeldOut,
      peers: (run, names = BOOSTERS) => run(problem, splits, options, names),
      ours: (search) =>
        runNode("trees/families-ours.js", [
          JSON.stringify({ name, sizes, threads, folder, search } satisfies FamiliesJob),
        ]),
    };
    console.error(`${name} is done`);
  }
}

/** The error of each family alone and of the default blend, beside the three boosters' defaults. */
export const familiesSuite: Suite = async (options) => {
  const rows = [];
  for (const [sizes, leastRows] of [
    [USUAL, 0],
    [FULL, FULL.mostRows],
  ] as const) {
    for await (const { title, isHeldOut, peers, ours } of casesOf(sizes, leastRows, options)) {
      const [others, blended] = [peers(cachedPeers), ours(BOTH)];
      const [trees, xrfm, both] = [ours(), ours({}), blended].map(errorOf);
      const boosters = BOOSTERS.map((name) => errorOf(others[name]));
      const share = mean(blended.map((outcome) => outcome.trees));
      rows.push({
        title,
        isHeldOut,
        trees,
        xrfm,
        both,
        boosters,
        share,
        overBest: both / Math.min(...boosters),
      });
    }
  }
  for (const isHeldOut of [false, true]) {
    const half = rows.filter((row) => row.isHeldOut === isHeldOut);
    if (half.length === 0) continue;
    console.log(isHeldOut ? "\nHeld-out tables" : "\nTables that the defaults were chosen on");
    printTable(
      [
        "Table, rows",
        "Default",
        "xRFM alone",
        "Trees alone",
        ...BOOSTERS,
        "Default over their best",
        "Trees' share",
      ],
      half.map(({ title, both, xrfm, trees, boosters, overBest, share }) => [
        title,
        ...[both, xrfm, trees, ...boosters].map(figure),
        overBest.toFixed(3),
        `${Math.round(100 * share)}%`,
      ]),
    );
    console.log(
      `The default beats all three on ${half.filter(({ overBest }) => overBest < 1).length} of ${half.length} tables. ` +
        `At worst its error is ${Math.max(...half.map(({ overBest }) => overBest)).toFixed(3)} times their best, ` +
        `and ${Math.max(...half.map(({ both, xrfm }) => both / xrfm)).toFixed(3)} times that of xRFM alone. ` +
        `Trees alone have ${geometricMean(half.map(({ trees, boosters }) => trees / boosters[0])).toFixed(3)} times CatBoost's error, as a geometric mean.`,
    );
  }
};

/** The time of the default fit and of trees alone, beside CatBoost's in the same minutes. */
export const familiesTimeSuite: Suite = async (options) => {
  for (const mostRows of [1000, 4000, 40_000]) {
    const rows: { title: string; seconds: number[]; ratios: number[] }[] = [];
    for await (const { title, peers, ours } of casesOf({ ...FULL, mostRows }, mostRows, options)) {
      const [both, trees, catBoost] = [ours(BOTH), ours(), peers(runPeers, ["CatBoost"]).CatBoost].map(
        secondsOf,
      );
      rows.push({ title, seconds: [both, trees, catBoost], ratios: [both / catBoost, trees / catBoost] });
    }
    if (rows.length === 0) continue;
    const medians = [0, 1].map((place) => median(rows.map(({ ratios }) => ratios[place])).toFixed(2));
    printTable(
      [
        "Table, rows",
        "Default, s",
        "Trees alone",
        "CatBoost",
        "Default over CatBoost",
        "Trees over CatBoost",
      ],
      [
        ...rows.map(({ title, seconds, ratios }) => [
          title,
          ...[...seconds, ...ratios].map((value) => value.toFixed(2)),
        ]),
        ["Median", "", "", "", ...medians],
      ],
    );
  }
};

/** The default fit with a limit of 2 seconds on 40,000 rows, beside LightGBM's defaults. */
export const timeLimitSuite: Suite = async (options) => {
  const rows: string[][] = [];
  for await (const { title, peers, ours } of casesOf(FULL, FULL.mostRows, options)) {
    const [limited, peer] = [ours({ ...BOTH, timeLimit: 2 }), peers(runPeers, ["LightGBM"]).LightGBM];
    rows.push([title, secondsOf(limited).toFixed(2), figure(errorOf(limited)), figure(errorOf(peer))]);
  }
  printTable(["Table, rows", "Fit, s", "Test error", "LightGBM"], rows);
};
