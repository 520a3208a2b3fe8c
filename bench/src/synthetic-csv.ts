import { writeFileAtomic } from "@tabwise/core/node";
import type { FitData } from "./fit-data.js";

const BLOCK_ROWS = 10_000;

/** Writes the first `rows` rows, with the columns x0, x1, … and y. */
export async function writeCsv(path: string, { X, y }: FitData, rows: number): Promise<void> {
  function* lines(): Generator<string> {
    yield `${Array.from({ length: X.columns }, (_, column) => `x${column}`).join()},y\n`;
    for (let start = 0; start < rows; start += BLOCK_ROWS) {
      const block = Array.from({ length: Math.min(BLOCK_ROWS, rows - start) }, (_, i) =>
        [...X.row(start + i), y[start + i]].map((value) => value.toFixed(4)).join(),
      );
      yield `${block.join("\n")}\n`;
    }
  }
  await writeFileAtomic(path, lines());
}
