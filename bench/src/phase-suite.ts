import { rowRange } from "@tabwise/core/toolkit";
import { describeMachine } from "@tabwise/tensor";
import { Workspace } from "@tabwise/tensor/internal";
import { estimatorFor, synthetic } from "./fit-data.js";
import { HELD_OUT_ROWS, SETTINGS } from "./fit-job.js";
import { type BenchOptions, medianBy, printTable, type Suite, secondsOf } from "./harness.js";
import { machineLimits } from "./machine-limits.js";

type Values = Readonly<Record<string, number>>;

interface Step {
  readonly routine: string;
  readonly values: Values;
  readonly tasks: number;
  readonly seconds: number;
}

interface Profile {
  readonly seconds: number;
  readonly cpuSeconds: number;
  readonly steps: readonly Step[];
}

type Limits = Awaited<ReturnType<typeof machineLimits>>;

interface Phase {
  readonly routines: readonly string[];
  /** Only the multiply-adds of distances and products count: no root, exponential or search. */
  flops?(values: Values, columns: number): number;
  bytes?(values: Values): number;
}

const entries = ({ count }: Values): number => (count * count) / 2;
/** Of the first `usedTiles` columns of tiles. */
const usedEntries = ({ count, usedTiles }: Values): number =>
  (count ** 2 - Math.max(0, count - 64 * usedTiles) ** 2) / 2;
const pairs = ({ queryCount, centreTiles }: Values): number => queryCount * centreTiles * 64;
const coupled = ({ count, exactTiles }: Values): number => 64 * exactTiles * (count - 64 * exactTiles);

/** A packed K has three bytes an entry. */
const entryBytes = ({ storage }: Values): number => (storage === 2 ? 3 : 4);

/** Wide tables have each distance computed once, in a step before the gradients. */
const STORE_SUMS = "storeSums";

function routineOf(name: string): string {
  const [routine, ...shape] = name.split("/");
  return routine === "fillTriangle" && shape.includes("sum") ? STORE_SUMS : routine;
}

function gradientProducts(values: Values): number {
  if (!("outputs" in values)) return entries(values);
  return pairs(values) * (values.outputs + (values.sums ? 0 : 1));
}

const PHASES: Readonly<Record<string, Phase>> = {
  "Kernel tiles and neighbours": {
    routines: ["buildMatrix"],
    flops: (values, columns) => 2 * entries(values) * columns,
  },
  "Preconditioner: exact block": { routines: ["fillTriangle", "factorStep"] },
  "Preconditioner: sparse rows": { routines: ["turnStrips", "sparseRows"] },
  "Preconditioner: coupling": {
    routines: ["subtractCoupling"],
    flops: (values) => 2 * coupled(values) * values.vectorCount,
    bytes: (values) => entryBytes(values) * coupled(values),
  },
  "Preconditioner: triangular solves": { routines: ["applySparse", "substitute"] },
  "Products with K": {
    routines: ["symmetricProduct"],
    flops: (values) => 4 * usedEntries(values) * values.vectorCount,
    bytes: (values) => entryBytes(values) * usedEntries(values),
  },
  Gradients: {
    routines: [STORE_SUMS, "kernelGradients"],
    flops: (values, columns) => 2 * columns * gradientProducts(values),
  },
  Validation: {
    routines: ["kernelProduct"],
    flops: (values, columns) => 2 * pairs(values) * (columns + values.outputs),
  },
  "Vector algebra and transforms": {
    routines: [
      "multiplyTransposed",
      "mixVectors",
      "roundVectors",
      "widenVectors",
      "sumPartials",
      "packPoints",
    ],
  },
};

const sum = <Item>(items: readonly Item[], of: (item: Item) => number): number =>
  items.reduce((total, item) => total + of(item), 0);
const percent = (share: number): string => `${(100 * share).toFixed(0)}%`;

/** Times every batch that the backend runs during `action`. */
async function profile(action: () => Promise<unknown>): Promise<Profile> {
  const steps: Step[] = [];
  const { dispatch } = Workspace.prototype;
  Workspace.prototype.dispatch = async function (routine, values, batch): Promise<void> {
    const seconds = await secondsOf(() => dispatch.call(this, routine, values, batch));
    steps.push({ routine: routineOf(routine.name), values, tasks: batch.tasks, seconds });
  };
  const before = process.cpuUsage();
  const seconds = await secondsOf(action);
  const { user, system } = process.cpuUsage(before);
  Workspace.prototype.dispatch = dispatch;
  return { seconds, cpuSeconds: (user + system) / 1e6, steps };
}

function phaseRows({ seconds: total, steps }: Profile, columns: number, limits: Limits): string[][] {
  const rows = Object.entries(PHASES).map(([title, { routines, flops, bytes }]) => {
    const own = steps.filter(({ routine, tasks }) => routines.includes(routine) && tasks > 0);
    const seconds = sum(own, (step) => step.seconds);
    const rate = (limit: number, of?: (values: Values, columns: number) => number): string => {
      if (!of) return "";
      const reached = sum(own, ({ values }) => of(values, columns)) / seconds;
      return `${(reached / 1e9).toFixed(0)} (${percent(reached / limit)})`;
    };
    return [
      title,
      seconds.toFixed(2),
      percent(seconds / total),
      rate(limits.flops, flops),
      rate(limits.bytes, bytes),
    ];
  });
  const host = total - sum(steps, ({ seconds }) => seconds);
  return [...rows, ["Host: copies, the root of M, metrics", host.toFixed(2), percent(host / total), "", ""]];
}

/** The time of a one-thread profile on `cores`, if only the number of tasks limited each batch. */
function idealSeconds({ seconds, steps }: Profile, cores: number): number {
  return (
    seconds -
    sum(steps, (step) => step.seconds * (1 - Math.ceil(step.tasks / cores) / Math.max(1, step.tasks)))
  );
}

async function phasesOn(
  native: boolean,
  name: string,
  { threads, repeats, only }: BenchOptions,
): Promise<void> {
  const limits = await machineLimits(threads, native);
  console.log(
    `\n${name} reaches ${(limits.flops / 1e9).toFixed(0)} GFLOP/s in float32 here, and reads ${(limits.bytes / 1e9).toFixed(0)} GB/s.`,
  );
  for (const [rows, columns, classes] of [
    [16_000, 26, 0],
    [16_000, 100, 0],
    [8000, 16, 26],
  ]) {
    const title = `${name}, ${rows} × ${columns}, ${classes > 0 ? `${classes} classes` : "regression"}`;
    if (!title.includes(only)) continue;
    const { X, y } = await synthetic(columns, classes)(rows + HELD_OUT_ROWS);
    const validation = { X: rowRange(X, rows, X.rows), y: y.subarray(rows) };
    const runs: Profile[][] = [[], []];
    while (runs[0].length < repeats) {
      for (const [side, count] of [threads, 1].entries()) {
        const model = estimatorFor(classes, {
          ...SETTINGS,
          preprocess: false,
          threads: count,
          native,
        });
        runs[side].push(
          await profile(() => model.fit(rowRange(X, 0, rows), y.subarray(0, rows), { validation })),
        );
      }
    }
    const [all, one] = runs.map((side) => medianBy(side, ({ seconds }) => seconds));
    printTable(
      [title, "Time, s", "Share", "GFLOP/s (of the limit)", "GB/s (of the limit)"],
      phaseRows(all, columns, limits),
    );
    const count = (name: string): number => all.steps.filter(({ routine }) => routine === name).length;
    console.log(
      `A solve takes ${(count("symmetricProduct") / count("buildMatrix")).toFixed(1)} steps on average.`,
    );
    const serial = one.seconds - sum(one.steps, ({ tasks, seconds }) => (tasks > 1 ? seconds : 0));
    console.log(
      `${threads} threads take ${all.seconds.toFixed(2)} s and wait for ${percent(1 - all.cpuSeconds / all.seconds / threads)} of it; one takes ${one.seconds.toFixed(2)} s, ` +
        `${(one.seconds / all.seconds).toFixed(2)} times as long. Of that, ${percent(serial / one.seconds)} is serial, which allows ${(one.seconds / idealSeconds(one, 16)).toFixed(1)} times on 16 cores.`,
    );
  }
}

/** Where a fit's time goes, beside the most that the machine can do: in native code, and in WebAssembly. */
export const phaseSuite: Suite = async (options) => {
  const { instructions } = (await describeMachine()).cpu;
  if (instructions !== "wasm") await phasesOn(true, instructions, options);
  await phasesOn(false, "WebAssembly", options);
};
