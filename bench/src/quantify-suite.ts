import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { LogisticRegression } from "@tabwise/classifiers";
import { LabelledCollection, type Matrix } from "@tabwise/core";
import { evaluate, getQuantifier, UPP } from "@tabwise/quantify";
import { table } from "./fit-data.js";
import { medianBy, printTable, runPython, type Suite } from "./harness.js";

const TRAINING_ROWS = 2000;
const TEST_ROWS = 10_000;
const SAMPLES = 1000;
const SAMPLE_SIZE = 500;

interface Variant {
  readonly method: string;
  /** Both libraries spell these alike. */
  readonly options?: Readonly<Record<string, unknown>>;
  readonly samples?: number;
}

const USUAL: readonly Variant[] = [
  ...["PACC", "DMy", "KDEyML", "EMQ", "EDy", "EDx"].map((method) => ({ method })),
  { method: "EDy", options: { distance: "euclidean" } },
  { method: "EDx", options: { distance: "euclidean" } },
  { method: "KDEyML", options: { kernel: "aitchison", bandwidth: 1 } },
  // Each sample needs a Markov chain of its own.
  { method: "BayesianCC", samples: 5 },
];

const CASES = [
  {
    source: table("magic-gamma", "class", 10, 2),
    name: "magic-gamma",
    variants: [...USUAL, { method: "HDy" }, { method: "PQ", samples: 40 }],
  },
  { source: table("dry-bean", "Class", 16, 7), name: "dry-bean", variants: USUAL },
];

const titleOf = ({ method, options = {} }: Variant): string =>
  [method, ...Object.values(options).filter((value) => typeof value === "string")].join(" ");

/** The peer also writes the rows of its samples, so that both errors are measured on the same ones. */
interface PeerReport {
  readonly seconds: number;
  readonly mae: number;
}

function peerSamples(
  folder: string,
  test: LabelledCollection<number, Matrix>,
): LabelledCollection<number, Matrix>[] {
  const samples: number[][] = JSON.parse(readFileSync(join(folder, "samples.json"), "utf8"));
  return samples.map((rows) => test.samplingFromIndex(rows));
}

/** Times `evaluate` whole: classifying the test rows, drawing the samples, and quantifying them. */
export const quantifySuite: Suite = async ({ threads, repeats, only, folder }) => {
  const rows: string[][] = [];
  for (const { source, name: wanted, variants } of CASES) {
    for (const variant of variants.filter((one) => `${wanted} ${titleOf(one)}`.includes(only))) {
      const { method, options, samples = SAMPLES }: Variant = variant;
      const { name, X, y, classes } = await source(TRAINING_ROWS + TEST_ROWS);
      const all = new LabelledCollection(X, y);
      const range = (start: number, length: number): number[] => Array.from({ length }, (_, i) => start + i);
      const [training, test] = [range(0, TRAINING_ROWS), range(TRAINING_ROWS, TEST_ROWS)].map((part) =>
        all.samplingFromIndex(part),
      );
      writeFileSync(join(folder, "X.f64"), X.data);
      writeFileSync(join(folder, "y.f64"), y);
      const job = { method, options, trainingRows: TRAINING_ROWS, samples, sampleSize: SAMPLE_SIZE, repeats };
      const peer = runPython<PeerReport>("quantify_bench.py", [folder, JSON.stringify(job)], threads);

      const split = ["EMQ", "EDx"].includes(method) ? {} : { valSplit: 5 };
      const quantifier = getQuantifier(method, new LogisticRegression({ tol: 1e-7, maxIter: 1000 }), {
        ...options,
        ...split,
      });
      await quantifier.fit(training);
      const times: number[] = [];
      for (let repeat = 0; repeat < repeats; repeat++) {
        const start = performance.now();
        await evaluate(quantifier, new UPP(test, { sampleSize: SAMPLE_SIZE, repeats: samples }));
        times.push((performance.now() - start) / 1000);
      }
      const seconds = medianBy(times, (time) => time);
      const mae = await evaluate(quantifier, peerSamples(folder, test));
      rows.push([
        `${name}, ${classes} classes`,
        titleOf(variant),
        String(samples),
        `${seconds.toFixed(3)} s`,
        `${peer.seconds.toFixed(2)} s`,
        `${(peer.seconds / seconds).toFixed(1)}×`,
        mae.toFixed(5),
        peer.mae.toFixed(5),
      ]);
    }
  }
  console.log(`\nEvaluating samples of ${SAMPLE_SIZE} rows, drawn from ${TEST_ROWS}`);
  printTable(["Data", "Method", "Samples", "Tabwise", "QuaPy", "Faster", "Our MAE", "Its MAE"], rows);
};
