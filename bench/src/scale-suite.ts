import { join } from "node:path";
import { synthetic } from "./fit-data.js";
import { printTable, runNode, type Suite } from "./harness.js";
import type { ScaleCase, ScaleReport } from "./scale-ours.js";
import { writeCsv } from "./synthetic-csv.js";

const COLUMNS = 20;

async function commandOn(rows: number, folder: string, threads: number): Promise<ScaleCase> {
  const path = join(folder, "scale.csv");
  await writeCsv(path, await synthetic(COLUMNS)(rows), rows);
  return {
    kind: "command",
    args: [
      "fit",
      path,
      "--target",
      "y",
      "--no-tune",
      "--out",
      join(folder, "scale.tabwise"),
      "--threads",
      String(threads),
    ],
  };
}

/** Large fits, long sessions and responsiveness. */
export const scaleSuite: Suite = async ({ threads, only, folder }) => {
  const options = { threads };
  const cases: Record<string, () => Promise<ScaleCase> | ScaleCase> = {
    "16,000 × 26": () => ({ kind: "once", rows: 16_000, columns: 26, options }),
    "16,000 × 16, 26 classes": () => ({ kind: "once", rows: 16_000, columns: 16, classes: 26, options }),
    "One leaf of 60,000 × 20": () => ({
      kind: "once",
      rows: 60_000,
      columns: 20,
      options: { threads, maxLeafSize: 60_000 },
    }),
    "20 aborts of 16,000 × 26": () => ({ kind: "abort", rows: 16_000, columns: 26, options }),
    "200 fits of 1,500 × 26": () => ({ kind: "repeat", rows: 1500, columns: 26, options }),
    "tabwise fit, 100,000 × 20": () => commandOn(100_000, folder, threads),
    "tabwise fit, 1,000,000 × 20": () => commandOn(1_000_000, folder, threads),
  };
  const rows: string[][] = [];
  for (const [title, make] of Object.entries(cases).filter(([name]) => name.includes(only))) {
    const { seconds, peakBytes, stall, note } = runNode<ScaleReport>("scale-ours.js", [
      JSON.stringify(await make()),
    ]);
    console.error(`${title} took ${seconds.toFixed(1)} s`);
    rows.push([title, seconds.toFixed(1), (peakBytes / 1e9).toFixed(2), stall.toFixed(0), note]);
  }
  printTable(["Case", "Time, s", "Peak, GB", "Longest stall, ms", "Also"], rows);
};
