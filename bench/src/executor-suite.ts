import { createHash } from "node:crypto";
import { ClusterExecutor } from "@tabwise/cluster";
import { type Executor, LabelledCollection } from "@tabwise/core";
import { plural } from "@tabwise/core/internal";
import { ThreadExecutor } from "@tabwise/core/node";
import { GridSearchQ, PACC } from "@tabwise/quantify";
import { XRFMRegressor } from "@tabwise/xrfm";
import { synthetic } from "./fit-data.js";
import { type BenchOptions, medianBy, printTable, type Suite, secondsOf } from "./harness.js";
import { withLocalCluster } from "./local-cluster.js";

const digest = (file: Uint8Array): string => createHash("sha256").update(file).digest("hex").slice(0, 8);

/** Each run has an executor of its own, so its time includes starting the threads. */
async function gridSearch({ repeats }: BenchOptions): Promise<void> {
  const { X, y } = await synthetic(50, 5)(40_000);
  const data = new LabelledCollection(X, y);
  const paramGrid = {
    "classifier.C": [1e-4, 1e-3, 1e-2, 0.1, 1, 10, 100, 1000],
    "classifier.classWeight": [null, "balanced"],
  };
  const executors: Record<string, () => Executor> = {
    "1 thread": () => new ThreadExecutor({ threads: 1 }),
    "2 threads": () => new ThreadExecutor({ threads: 2 }),
  };
  const runs: { readonly name: string; readonly seconds: number; readonly model: string }[] = [];
  // In turns, so that a drift in the machine's speed falls on all alike.
  for (let repeat = 0; repeat < repeats; repeat++) {
    for (const [name, executor] of Object.entries(executors)) {
      const options = { paramGrid, protocol: "upp", sampleSize: 500, executor: executor() } as const;
      const search = new GridSearchQ(new PACC(undefined, { valSplit: 5 }), options);
      runs.push({ name, seconds: await secondsOf(() => search.fit(data)), model: digest(search.save()) });
    }
  }
  const medians = Object.keys(executors).map((name) =>
    medianBy(
      runs.filter((run) => run.name === name),
      ({ seconds }) => seconds,
    ),
  );
  printTable(
    ["Grid search", "Time, s", "Speed-up", "Model"],
    medians.map(({ name, seconds, model }) => [
      name,
      seconds.toFixed(1),
      (medians[0].seconds / seconds).toFixed(2),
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
  if ("threads".includes(options.only)) await gridSearch(options);
  if ("cluster".includes(options.only)) await largeFit(options);
};
