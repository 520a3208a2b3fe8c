import { createHash } from "node:crypto";
import { ClusterExecutor } from "@tabwise/cluster";
import { type Executor, LabelledCollection } from "@tabwise/core";
import { ThreadExecutor } from "@tabwise/core/node";
import { plural } from "@tabwise/core/toolkit";
import { type GridSearchOptions, GridSearchQ, KDEyML, PACC, type Quantifier } from "@tabwise/quantify";
import { XRFMRegressor } from "@tabwise/xrfm";
import { synthetic } from "./fit-data.js";
import { type BenchOptions, medianBy, printTable, type Suite, secondsOf } from "./harness.js";
import { withLocalCluster } from "./local-cluster.js";

const digest = (file: Uint8Array): string => createHash("sha256").update(file).digest("hex").slice(0, 8);

interface GridCase {
  readonly rows: number;
  readonly columns: number;
  readonly quantifier: Quantifier;
  readonly paramGrid: GridSearchOptions["paramGrid"];
}

const CLASSIFIER_GRID = {
  "classifier.C": [1e-4, 1e-3, 1e-2, 0.1, 1, 10, 100, 1000],
  "classifier.classWeight": [null, "balanced"],
};

/** One spends its time streaming rows through a classifier, and the other in aggregation. */
const GRID_CASES: Readonly<Record<string, GridCase>> = {
  "threads, PACC": {
    rows: 40_000,
    columns: 50,
    quantifier: new PACC(undefined, { valSplit: 5 }),
    paramGrid: CLASSIFIER_GRID,
  },
  "threads, KDEyML": {
    rows: 7000,
    columns: 20,
    quantifier: new KDEyML(undefined, { valSplit: 5 }),
    paramGrid: { ...CLASSIFIER_GRID, bandwidth: [0.05, 0.1, 0.2] },
  },
};

interface GridRun {
  readonly seconds: number;
  readonly cpuSeconds: number;
  readonly model: string;
}

/** With an executor of its own, so that the time includes starting the threads. */
async function searchOn(
  threads: number,
  data: LabelledCollection,
  { quantifier, paramGrid }: GridCase,
): Promise<GridRun> {
  const executor = new ThreadExecutor({ threads });
  const search = new GridSearchQ(quantifier, { paramGrid, protocol: "upp", sampleSize: 500, executor });
  const before = process.cpuUsage();
  const seconds = await secondsOf(() => search.fit(data));
  const { user, system } = process.cpuUsage(before);
  return { seconds, cpuSeconds: (user + system) / 1e6, model: digest(search.save()) };
}

async function gridSearch(name: string, grid: GridCase, repeats: number): Promise<void> {
  const { X, y } = await synthetic(grid.columns, 5)(grid.rows);
  const data = new LabelledCollection(X, y);
  // In pairs, so that a drift in the machine's speed falls on both alike.
  const pairs: GridRun[][] = [];
  while (pairs.length < repeats) pairs.push([await searchOn(1, data, grid), await searchOn(2, data, grid)]);
  const median = medianBy(pairs, ([one, two]) => one.seconds / two.seconds);
  printTable(
    [name, "Time, s", "Speed-up", "CPU, s", "Model"],
    median.map(({ seconds, cpuSeconds, model }, index) => [
      plural(index + 1, "thread"),
      seconds.toFixed(1),
      (median[0].seconds / seconds).toFixed(2),
      cpuSeconds.toFixed(1),
      model,
    ]),
  );
}

/** Adds the time that each task's `map` takes to `seconds`, under the task's name. */
function timed(executor: Executor, seconds: Record<string, number>): Executor {
  return {
    map(task, calls, context) {
      const start = performance.now();
      return executor.map(task, calls, context).finally(() => {
        seconds[task.name] = (seconds[task.name] ?? 0) + (performance.now() - start) / 1000;
      });
    },
  };
}

/** Only the number of workers differs. The driver computes while they are idle. */
async function largeFit({ folder, threads }: BenchOptions): Promise<void> {
  const { X, y } = await synthetic(20)(200_000);
  const rows: string[][] = [];
  let alone: number | undefined;
  for (const workers of [1, 2]) {
    await withLocalCluster(workers, folder, async ({ url, statistic }) => {
      const parts: Record<string, number> = {};
      const executor = timed(new ClusterExecutor(url), parts);
      const model = new XRFMRegressor({ maxLeafSize: 5000, iters: 3, threads, executor });
      let validationStart = 0;
      const seconds = await secondsOf(() =>
        model.fit(X, y, {
          onProgress: ({ stage }) => {
            if (stage === "validate") validationStart ||= performance.now();
          },
        }),
      );
      const validation = (performance.now() - validationStart) / 1000;
      console.error(`${plural(workers, "worker")} took ${seconds.toFixed(1)} s`);
      alone ??= seconds;
      const [splits, leaves] = [parts["xrfm/split"], parts["rfm/leaf"]];
      const megabytes = ["total_net_input_bytes", "total_net_output_bytes", "used_memory_peak"].map(
        (name) => statistic(name) / 1e6,
      );
      rows.push([
        String(workers),
        seconds.toFixed(1),
        (alone / seconds).toFixed(2),
        ...[splits, leaves, validation, seconds - splits - leaves - validation].map((part) =>
          part.toFixed(1),
        ),
        ...megabytes.map((size) => size.toFixed(0)),
        digest(model.save()),
      ]);
    });
  }
  const times = ["Splits, s", "Leaves, s", "Driver: validation, s", "Driver: the rest, s"];
  printTable(
    ["Workers", "Fit, s", "Speed-up", ...times, "To Redis, MB", "From Redis, MB", "Redis peak, MB", "Model"],
    rows,
  );
}

/** Worker threads and BullMQ workers. "Model" is a hash of the saved file, which must not depend on the executor. */
export const executorSuite: Suite = async (options) => {
  for (const [name, grid] of Object.entries(GRID_CASES)) {
    if (name.includes(options.only)) await gridSearch(name, grid, options.repeats);
  }
  if ("cluster".includes(options.only)) await largeFit(options);
};
