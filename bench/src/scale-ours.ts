// One case of the scale benchmark, in a process of its own. It prints what it found as JSON.
import { main } from "@tabwise/cli";
import { rowRange } from "@tabwise/core/toolkit";
import { type XRFMOptions, XRFMRegressor } from "@tabwise/xrfm";
import { estimatorFor, synthetic } from "./fit-data.js";
import { HELD_OUT_ROWS, SETTINGS } from "./fit-job.js";
import { peakBytes, secondsOf } from "./harness.js";

export type ScaleCase =
  | { readonly kind: "command"; readonly args: readonly string[] }
  | {
      /** "repeat" fits 200 times, and "abort" stops a fit at 20 different moments. */
      readonly kind: "once" | "repeat" | "abort";
      readonly rows: number;
      readonly columns: number;
      readonly classes?: number;
      readonly options: XRFMOptions;
    };

export interface ScaleReport {
  readonly seconds: number;
  readonly peakBytes: number;
  /** The longest that the event loop was held up, in milliseconds. */
  readonly stall: number;
  readonly note: string;
}

type Fit = (signal?: AbortSignal) => Promise<unknown>;

let [stall, last] = [0, 0];

function tick(): void {
  stall = Math.max(stall, performance.now() - last);
  last = performance.now();
}

/** The longest stall since the last call. */
function takeStall(): number {
  tick();
  const longest = stall;
  stall = 0;
  return longest;
}

const megabytes = (): string => `${(process.memoryUsage.rss() / 1e6).toFixed(0)} MB`;

async function fitRepeatedly(train: Fit): Promise<string> {
  const sizes: string[] = [];
  for (let count = 1; count <= 200; count++) {
    await train();
    if (count % 50 === 0) sizes.push(megabytes());
  }
  return `After 50, 100, 150 and 200: ${sizes.join(", ")}`;
}

async function abortRepeatedly(train: Fit): Promise<string> {
  const whole = 1000 * (await secondsOf(train));
  let longest = 0;
  for (let moment = 0; moment < 20; moment++) {
    const delay = Math.round((whole * moment) / 60);
    // Counted from when the abort was due, so that a held-up timer counts too.
    longest = Math.max(
      longest,
      1000 * (await secondsOf(() => train(AbortSignal.timeout(delay)).catch(() => undefined))) - delay,
    );
  }
  return `The slowest lands in ${longest.toFixed(0)} ms`;
}

async function prepare(job: ScaleCase): Promise<() => Promise<string>> {
  if (job.kind === "command") {
    return async () => {
      let [outside, inside] = [0, 0];
      const prototype: { fit(...given: never[]): Promise<unknown> } = XRFMRegressor.prototype;
      const original = prototype.fit;
      prototype.fit = async function (...given): Promise<unknown> {
        outside = takeStall();
        const fitted = await original.apply(this, given);
        inside = takeStall();
        return fitted;
      };
      process.argv.splice(2, Number.POSITIVE_INFINITY, ...job.args);
      await main();
      outside = Math.max(outside, takeStall());
      stall = inside;
      return `Checking the table and saving stall for up to ${outside.toFixed(0)} ms`;
    };
  }
  const { kind, rows, columns, classes = 0, options } = job;
  const { X, y } = await synthetic(columns, classes)(rows + HELD_OUT_ROWS);
  const validation = { X: rowRange(X, rows, X.rows), y: y.subarray(rows) };
  const model = estimatorFor(classes, {
    ...SETTINGS,
    ...options,
  });
  const train: Fit = (signal) => model.fit(rowRange(X, 0, rows), y.subarray(0, rows), { validation, signal });
  return () =>
    ({
      once: async (): Promise<string> => train().then(() => ""),
      repeat: () => fitRepeatedly(train),
      abort: () => abortRepeatedly(train),
    })[kind]();
}

const run = await prepare(JSON.parse(process.argv[2]));
let note = "";
last = performance.now();
const timer = setInterval(tick, 2);
const seconds = await secondsOf(async () => {
  note = await run();
});
tick();
clearInterval(timer);
console.log(JSON.stringify({ seconds, peakBytes: peakBytes(), stall, note } satisfies ScaleReport));
