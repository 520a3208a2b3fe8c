import { getBackend } from "@tabwise/tensor";
import { synthetic } from "./fit-data.js";
import { type FitReport, HELD_OUT_ROWS, readFloats, SETTINGS, writeJob } from "./fit-job.js";
import { printTable, runNode, type Suite } from "./harness.js";

const CASES = [
  { rows: 500, columns: 26, classes: 0 },
  { rows: 4000, columns: 26, classes: 0 },
  { rows: 16_000, columns: 26, classes: 0 },
  { rows: 16_000, columns: 100, classes: 0 },
  { rows: 8000, columns: 1000, classes: 0 },
  { rows: 8000, columns: 16, classes: 26 },
];

/** Whole fits on `--backend` beside the cpu backend. A fit is timed after a first one, which compiles the shaders. */
export const backendSuite: Suite = async ({ backend, threads, repeats, only, folder }) => {
  if (backend === "cpu") return console.log("The backends suite needs --backend webgpu or --backend cuda.");
  const { name } = await getBackend(backend);
  if ((await getBackend("auto")).name === "cpu")
    console.log("No GPU was found. Times on a software adapter say nothing about one.");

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
  printTable(["Case", "cpu, s", `${name}, s`, "Speed-up", "Predictions differ by", "Warnings"], table);
};
