import { join } from "node:path";
import { synthetic } from "../fit-data.js";
import { medianBy, printTable, runNode, type Suite } from "../harness.js";
import { COLUMNS, runLightGBM, TEST_ROWS, writeRows } from "./rows-file.js";
import type { SpeedJob, SpeedOutcome } from "./speed-ours.js";

/** The settings of speed-ours.ts, in LightGBM's words. */
const EQUAL = {
  n_estimators: 100,
  max_depth: 6,
  num_leaves: 64,
  max_bin: 255,
  learning_rate: 0.1,
  min_child_samples: 20,
};

/** Trees alone beside LightGBM, at equal trees, depth and bins. */
export const treeSpeedSuite: Suite = async ({ threads, repeats, only, folder }) => {
  const path = join(folder, "trees.bin");
  const lines: string[][] = [];
  for (const rows of [100_000, 1_000_000]) {
    const title = `${rows.toLocaleString("en")} × ${COLUMNS}`;
    if (!title.includes(only)) continue;
    writeRows(path, await synthetic(COLUMNS)(rows + TEST_ROWS));
    const runs = Array.from({ length: repeats }, () => ({
      peer: runLightGBM(path, rows, threads, EQUAL),
      ours: [true, false].map((native) =>
        runNode<SpeedOutcome>("trees/speed-ours.js", [
          JSON.stringify({ path, rows, threads, native } satisfies SpeedJob),
        ]),
      ),
    }));
    const { peer } = medianBy(runs, (run) => run.peer.seconds);
    for (const [place, code] of ["native", "WebAssembly"].entries()) {
      const ours = medianBy(
        runs.map((run) => run.ours[place]),
        ({ seconds }) => seconds,
      );
      lines.push([
        `${title}, ${code}`,
        ...[ours.seconds, peer.seconds, ours.seconds / peer.seconds].map((value) => value.toFixed(2)),
        ...[ours.error, peer.error].map((value) => value.toFixed(4)),
        (ours.rowsPerSecond / 1e6).toFixed(2),
        (1000 * ours.recordSeconds).toFixed(3),
      ]);
    }
  }
  printTable(
    [
      "Case",
      "Fit, s",
      "LightGBM",
      "Ratio",
      "Test RMSE",
      "LightGBM",
      "Million rows a second",
      "One record, ms",
    ],
    lines,
  );
};
