import { resolve } from "node:path";
import { synthetic, table } from "./fit-data.js";
import { type FitReport, HELD_OUT_ROWS, SETTINGS, testError, writeJob } from "./fit-job.js";
import { medianBy, printTable, ROOT, runNode, type Suite } from "./harness.js";

const ROWS = 4000;
const SOURCES = [
  table("california-housing", "median_house_value", 14),
  table("magic-gamma", "class", 10, 2),
  synthetic(26),
];

/** The default tuned fit, beside that of the built checkout that TABWISE_BASELINE names. */
export const tunedSuite: Suite = async ({ threads, repeats, only, folder }) => {
  const baseline = process.env.TABWISE_BASELINE;
  const checkouts = baseline ? [ROOT, resolve(baseline)] : [ROOT];
  const lines: string[][] = [];
  for (const source of SOURCES) {
    const data = await source(ROWS + 2 * HELD_OUT_ROWS);
    const { name, X, classes } = data;
    const title = `${name} ${ROWS} × ${X.columns}`;
    if (!title.includes(only)) continue;
    const job = { train: ROWS, validation: 0, test: 2 * HELD_OUT_ROWS, columns: X.columns, classes, threads };
    writeJob(folder, { ...job, warmFits: 0, options: SETTINGS }, data);
    const runs = Array.from({ length: repeats }, () =>
      checkouts.map((checkout) => ({
        ...runNode<Required<FitReport>>("tuned-ours.js", [folder, checkout]),
        error: testError(folder, data, job.test),
      })),
    );
    const sides = checkouts.map((_, side) =>
      medianBy(
        runs.map((run) => run[side]),
        ({ seconds }) => seconds,
      ),
    );
    lines.push([
      title,
      ...sides.flatMap(({ seconds, peakBytes, error }) => [
        seconds.toPrecision(3),
        (peakBytes / 1e9).toFixed(2),
        error.toFixed(4),
      ]),
      ...(baseline ? [`${(sides[1].seconds / sides[0].seconds).toFixed(1)}×`] : []),
    ]);
  }
  const beside = baseline ? ["Baseline, s", "Peak, GB", "Test error", "Speed-up"] : [];
  printTable(["Case", "Tuned fit, s", "Peak, GB", "Test error", ...beside], lines);
};
