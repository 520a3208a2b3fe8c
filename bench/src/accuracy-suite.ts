import { ACCURACY_CASES, type Sizes, splitsOf } from "./accuracy-data.js";
import type { AccuracyJob, OurOutcome } from "./accuracy-ours.js";
import { cachedPeers, type Outcome, PEERS, type PeerOutcomes, runPeers } from "./accuracy-peers.js";
import { type BenchOptions, medianBy, printTable, runNode, type Suite } from "./harness.js";

interface Row {
  readonly name: string;
  readonly isHeldOut: boolean;
  readonly rows: number;
  readonly ours: readonly OurOutcome[];
  readonly peers: PeerOutcomes;
}

const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;
const errorOf = (outcomes: readonly Outcome[]): number => mean(outcomes.map(({ error }) => error));
const secondsOf = (outcomes: readonly Outcome[]): number =>
  medianBy(outcomes, ({ seconds }) => seconds).seconds;
const figure = (value: number): string => (value >= 1000 ? value.toFixed(0) : value.toPrecision(4));
const overBest = ({ ours, peers }: Row): number =>
  errorOf(ours) / Math.min(...PEERS.map((peer) => errorOf(peers[peer])));

/** With `timesPrediction`, the other libraries are run afresh, so that all the times are from the same minutes. */
async function measure(
  sizes: Sizes,
  leastRows: number,
  timesPrediction: boolean,
  options: BenchOptions,
): Promise<Row[]> {
  const { threads, folder, only } = options;
  const rows: Row[] = [];
  for (const { name, isHeldOut, load } of ACCURACY_CASES.filter((each) => each.name.includes(only))) {
    const problem = await load(folder);
    const splits = splitsOf(problem, sizes);
    if (splits[0].train.length < leastRows) continue;
    const peers = (timesPrediction ? runPeers : cachedPeers)(problem, splits, options);
    const job: AccuracyJob = { name, sizes, threads, folder, timesPrediction };
    const ours = runNode<OurOutcome[]>("accuracy-ours.js", [JSON.stringify(job)]);
    rows.push({ name, isHeldOut, rows: splits[0].train.length, ours, peers });
    console.error(`${name} is done`);
  }
  return rows;
}

function cellsOf(row: Row): string[] {
  const all = [row.ours, ...PEERS.map((peer) => row.peers[peer])];
  const least = Math.min(...all.map(errorOf));
  const errors = all.map(errorOf).map((error) => (error === least ? `**${figure(error)}**` : figure(error)));
  return [
    row.name,
    String(row.rows),
    ...errors,
    all.map((each) => secondsOf(each).toFixed(secondsOf(each) < 1 ? 2 : 1)).join(" / "),
  ];
}

const HEADER = ["Table", "Rows", "Tabwise", ...PEERS, "Fit, s, in that order"];

function printVerdict(rows: readonly Row[]): void {
  const wins = (...peers: (keyof PeerOutcomes)[]): number =>
    rows.filter((row) => peers.every((peer) => errorOf(row.ours) < errorOf(row.peers[peer]))).length;
  console.log(
    `Of ${rows.length} tables, Tabwise beats xrfm on ${wins("xrfm")}, both XGBoost and LightGBM on ${wins("XGBoost", "LightGBM")}, ` +
      `and CatBoost on ${wins("CatBoost")}. At worst its error is ${Math.max(...rows.map(overBest)).toFixed(3)} times the best of theirs.`,
  );
  for (const { name, ours } of rows) {
    const coverages = ours.flatMap(({ coverage }) => coverage ?? []);
    if (coverages.length > 0)
      console.log(
        `${name}: the 90% intervals hold ${(100 * mean(coverages)).toFixed(1)}% of the test targets.`,
      );
  }
}

/** The default search beside the other libraries' defaults. */
export const accuracySuite: Suite = async (options) => {
  const rows = await measure({ splits: 3, mostRows: 4000, share: 0.7 }, 0, false, options);
  for (const isHeldOut of [false, true]) {
    const half = rows.filter((row) => row.isHeldOut === isHeldOut);
    if (half.length === 0) continue;
    console.log(isHeldOut ? "\nHeld-out tables" : "\nTables that the portfolio was chosen on");
    printTable(HEADER, half.map(cellsOf));
    printVerdict(half);
  }
};

function timeSuite(sizes: Sizes, yardstick: keyof PeerOutcomes): Suite {
  return async (options) => {
    const rows = await measure(sizes, sizes.mostRows, true, options);
    printTable(
      [...HEADER, `Fit over ${yardstick}'s`, "Prediction over one model's"],
      rows.map((row) => [
        ...cellsOf(row),
        (secondsOf(row.ours) / secondsOf(row.peers[yardstick])).toFixed(2),
        mean(row.ours.flatMap(({ predictionRatio }) => predictionRatio ?? [])).toFixed(1),
      ]),
    );
  };
}

/** What the search costs on 1,000 rows, and on 16,000. */
export const smallSearchSuite: Suite = timeSuite({ splits: 3, mostRows: 1000, share: 0.7 }, "CatBoost");
export const largeSearchSuite: Suite = timeSuite({ splits: 1, mostRows: 16_000, share: 0.925 }, "xrfm");
