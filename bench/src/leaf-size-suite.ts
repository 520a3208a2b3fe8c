import { rowRange } from "@tabwise/core/toolkit";
import { estimatorFor, synthetic, table } from "./fit-data.js";
import { SETTINGS } from "./fit-job.js";
import { printTable, type Suite, secondsOf } from "./harness.js";

/** Training rows are 80% of the first, and halve into leaves just under each limit. */
const [FITTED_ROWS, TEST_ROWS] = [40_000, 5000];
const LIMITS = [2500, 5000, 10_000, 20_000, 40_000];

/** Time against test error, as `maxLeafSize` varies. */
export const leafSizeSuite: Suite = async ({ threads, only }) => {
  const header = ["maxLeafSize"];
  const rows = LIMITS.map((limit) => [String(limit)]);
  for (const source of [table("protein-casp", "y", 9), table("bank-marketing", "y", 48, 2), synthetic(26)]) {
    const { name, X, y, classes } = await source(FITTED_ROWS + TEST_ROWS);
    if (!name.includes(only)) continue;
    const metric = classes > 0 ? "brier" : "rmse";
    header.push(`${name}, s`, metric);
    for (const [index, maxLeafSize] of LIMITS.entries()) {
      const model = estimatorFor(classes, {
        ...SETTINGS,
        maxLeafSize,
        preprocess: false,
        threads,
      });
      const seconds = await secondsOf(() =>
        model.fit(rowRange(X, 0, FITTED_ROWS), y.subarray(0, FITTED_ROWS)),
      );
      const error = await model.score(rowRange(X, FITTED_ROWS, X.rows), y.subarray(FITTED_ROWS), metric);
      rows[index].push(seconds.toFixed(1), error.toFixed(4));
    }
  }
  printTable(header, rows);
};
