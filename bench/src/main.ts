import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import type { BackendName } from "@tabwise/tensor";
import { accuracySuite, largeSearchSuite, smallSearchSuite } from "./accuracy-suite.js";
import { backendSuite } from "./backend-suite.js";
import { calibrationSuite } from "./calibration-suite.js";
import { classifierSuite } from "./classifier-suite.js";
import { executorSuite } from "./executor-suite.js";
import { fitSuite, kernelSuite } from "./fit-suites.js";
import type { Suite } from "./harness.js";
import { leafSizeSuite } from "./leaf-size-suite.js";
import { neuralSuite } from "./neural-suite.js";
import { onnxSuite } from "./onnx-suite.js";
import { phaseSuite } from "./phase-suite.js";
import { predictSuite } from "./predict-suite.js";
import { sharesSuite } from "./quantify-shares-suite.js";
import { quantifySuite } from "./quantify-suite.js";
import { readSuite } from "./read-suite.js";
import { scaleSuite } from "./scale-suite.js";
import { solverSuite } from "./solver-suite.js";
import { svmperfSuite } from "./svmperf-suite.js";
import { textSuite } from "./text-suite.js";
import { familiesSuite, familiesTimeSuite, timeLimitSuite } from "./trees/families-suite.js";
import { millionSuite } from "./trees/million-suite.js";
import { treeSpeedSuite } from "./trees/speed-suite.js";
import { trustSuite } from "./trust/suite.js";
import { tunedSuite } from "./tuned-suite.js";

const suites: Readonly<Record<string, Suite>> = {
  fit: fitSuite,
  kernels: kernelSuite,
  predict: predictSuite,
  tuned: tunedSuite,
  phases: phaseSuite,
  scale: scaleSuite,
  "leaf-size": leafSizeSuite,
  solver: solverSuite,
  calibration: calibrationSuite,
  classifiers: classifierSuite,
  quantify: quantifySuite,
  shares: sharesSuite,
  trust: trustSuite,
  text: textSuite,
  accuracy: accuracySuite,
  "search-small": smallSearchSuite,
  "search-large": largeSearchSuite,
  trees: treeSpeedSuite,
  families: familiesSuite,
  "families-time": familiesTimeSuite,
  "time-limit": timeLimitSuite,
  million: millionSuite,
  onnx: onnxSuite,
  svmperf: svmperfSuite,
  neural: neuralSuite,
  executors: executorSuite,
  read: readSuite,
  backends: backendSuite,
};

const BACKENDS: readonly BackendName[] = ["cpu", "webgpu", "cuda", "auto"];
/** The suites that can run on another backend than cpu. */
const PORTABLE = ["backends", "fit", "kernels"];

const USAGE = `npm run bench -- [${Object.keys(suites).join(" | ")}]... [--only TEXT] [--repeats N] [--threads N]
npm run bench -- [${PORTABLE.join(" | ")}]... --backend ${BACKENDS.join("|")}`;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    threads: { type: "string", default: String(availableParallelism()) },
    repeats: { type: "string", default: "3" },
    only: { type: "string", default: "" },
    backend: { type: "string", default: "cpu" },
    help: { type: "boolean", default: false },
  },
});
const [threads, repeats] = [Number(values.threads), Number(values.repeats)];
const backend = values.backend as BackendName;
const usual = backend === "cpu" ? Object.keys(suites).filter((name) => name !== "backends") : ["backends"];
const isValid =
  BACKENDS.includes(backend) &&
  (backend === "cpu" || positionals.every((name) => PORTABLE.includes(name))) &&
  [threads, repeats].every((count) => Number.isInteger(count) && count > 0) &&
  positionals.every((name) => Object.hasOwn(suites, name));
if (values.help || !isValid) {
  console.error(USAGE);
  process.exit(isValid ? 0 : 2);
}

console.log(
  `${cpus()[0].model}, ${threads} threads, Node ${process.versions.node}. Keep the machine otherwise idle.`,
);
const folder = mkdtempSync(join(tmpdir(), "tabwise-bench-"));
try {
  for (const name of positionals.length > 0 ? positionals : usual) {
    await suites[name]({ backend, threads, repeats, only: values.only, folder });
  }
} finally {
  rmSync(folder, { recursive: true });
}
