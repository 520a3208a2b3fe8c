import type { RunOptions } from "@tabwise/core";
import { type Data, readData } from "./data.js";
import { Source } from "./source.js";

/** Wildlife strikes and whether each damaged the aircraft, and others without the answer. See examples/data. */
export async function readSample(run: RunOptions): Promise<Data> {
  const [known, fresh] = await Promise.all([
    import("../../../data/strikes.csv?raw"),
    import("../../../data/new-strikes.csv?raw"),
  ]);
  const data = await readData(new Source(new File([known.default], "strikes.csv")), run);
  return { ...data, newRows: new File([fresh.default], "new-strikes.csv") };
}
