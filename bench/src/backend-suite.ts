import { type BackendName, describeMachine, getBackend } from "@tabwise/tensor";
import { backendChecks } from "@tabwise/tensor/testing";
import { synthetic } from "./fit-data.js";
import { type FitReport, HELD_OUT_ROWS, readFloats, SETTINGS, writeJob } from "./fit-job.js";
import { type BenchOptions, printTable, runNode, type Suite } from "./harness.js";

const CASES = [
  { rows: 500, columns: 26, classes: 0 },
  { rows: 4000, columns: 26, classes: 0 },
  { rows: 16_000, columns: 26, classes: 0 },
  { rows: 16_000, columns: 100, classes: 0 },
  { rows: 8000, columns: 1000, classes: 0 },
  { rows: 8000, columns: 16, classes: 26 },
];

async function checkConformance(name: BackendName): Promise<void> {
  const backend = await getBackend(name);
  const checks = backendChecks();
  const failures: string[] = [];
  for (const check of checks)
    await check.run(backend).catch(({ message }: Error) => failures.push(`  ${check.name}: ${message}`));
  console.log(
    [
      `${name} passes ${checks.length - failures.length} of ${checks.length} conformance checks.`,
      ...failures,
    ].join("\n"),
  );
  if (failures.length > 0) process.exitCode = 1;
}

/** Whole fits beside the cpu backend. A fit is timed after a first one, which compiles the shaders. */
async function timeFits(
  backend: BackendName,
  { threads, repeats, only, folder }: BenchOptions,
): Promise<void> {
  const table: string[][] = [];
  for (const { rows, columns, classes } of CASES) {
    const title = `${rows} × ${columns}, ${classes > 0 ? `${classes} classes` : "regression"}`;
    if (!title.includes(only)) continue;
    const data = await synthetic(columns, classes)(rows + 2 * HELD_OUT_ROWS);
    const job = { train: rows, validation: HELD_OUT_ROWS, test: HELD_OUT_ROWS, columns, classes, threads };
    const [cpu, other] = (["cpu", backend] as const).map((each) => {
      writeJob(folder, { ...job, backend: each, warmFits: repeats, options: SETTINGS }, data);
      const { seconds = Number.NaN, warnings = [] } = runNode<FitReport>("fit-ours.js", [folder]);
      return { seconds, warnings, predictions: readFloats(folder, "predictions.f32") };
    });
    const squares = (values: Float32Array): number => values.reduce((sum, value) => sum + value ** 2, 0);
    const differences = other.predictions.map((value, i) => value - cpu.predictions[i]);
    table.push([
      title,
      ...[cpu, other].map(({ seconds }) => seconds.toPrecision(3)),
      `${(cpu.seconds / other.seconds).toPrecision(2)}×`,
      `${(100 * Math.sqrt(squares(differences) / squares(cpu.predictions))).toPrecision(2)}%`,
      other.warnings.join(", "),
    ]);
  }
  printTable(["Case", "cpu, s", `${backend}, s`, "Speed-up", "Predictions differ by", "Warnings"], table);
}

/** Checks and times each backend that has hardware here, and "auto", or else the one that `--backend` names. */
export const backendSuite: Suite = async (options) => {
  const { cpu, backends } = await describeMachine({ threads: options.threads });
  console.log(`cpu runs with ${cpu.instructions}.`);
  for (const { name, reason } of backends) if (reason) console.log(`${name}: ${reason}`);
  const found = backends.flatMap(({ name, available }) => (available && name !== "cpu" ? [name] : []));
  const names = options.backend === "cpu" ? found : [options.backend];
  if (found.length === 0 && names.length > 0)
    console.log("Times on a software adapter say nothing about a GPU.");
  for (const name of ["cpu", ...names] as const) await checkConformance(name);
  for (const name of names) await timeFits(name, options);
  if (options.backend === "cpu" && found.length > 0) await timeFits("auto", options);
};
