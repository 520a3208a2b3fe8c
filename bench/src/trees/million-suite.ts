import { readFileSync } from "node:fs";
import { join } from "node:path";
import { rowRange } from "@tabwise/core/toolkit";
import { AutoXRFMRegressor } from "@tabwise/xrfm";
import { synthetic } from "../fit-data.js";
import { printTable, runNode, type Suite } from "../harness.js";
import { writeCsv } from "../synthetic-csv.js";
import { COLUMNS, runLightGBM, TEST_ROWS, writeRows } from "./rows-file.js";

const ROWS = 1_000_000;

/** `tabwise fit` with no flag on a million rows, from the file to the saved model, beside LightGBM's defaults. */
export const millionSuite: Suite = async ({ threads, folder }) => {
  const [csv, binary, out] = ["million.csv", "million.bin", "million.tabwise"].map((name) =>
    join(folder, name),
  );
  const data = await synthetic(COLUMNS)(ROWS + TEST_ROWS);
  await writeCsv(csv, data, ROWS);
  writeRows(binary, data);
  const peer = runLightGBM(binary, ROWS, threads);
  const args = ["fit", csv, "--target", "y", "--out", out, "--threads", String(threads)];
  const { seconds, peakBytes } = runNode<{ seconds: number; peakBytes: number }>(
    "trees/million-ours.js",
    args,
  );
  const bytes = readFileSync(out);
  const model = AutoXRFMRegressor.load(bytes, { threads });
  const error = await model.score(rowRange(data.X, ROWS, data.X.rows), data.y.subarray(ROWS), "rmse");
  const families = model.search.families
    .map(({ family, weight }) => `${Math.round(100 * weight)}% ${family}`)
    .join(", ");
  printTable(
    ["Time, s", "Peak, GB", "File, MB", "Model", "Test RMSE", "LightGBM", "Its fit, s"],
    [
      [
        seconds.toFixed(0),
        (peakBytes / 1e9).toFixed(2),
        (bytes.length / 1e6).toFixed(0),
        families,
        error.toFixed(4),
        peer.error.toFixed(4),
        peer.seconds.toFixed(1),
      ],
    ],
  );
};
