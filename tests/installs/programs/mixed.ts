import { Matrix, Table, TabwiseError } from "@tabwise/core";
import { readTable } from "@tabwise/datasets";
import { XRFMClassifier } from "@tabwise/xrfm";
import { assertSame, labels, newRows, rows } from "./common.js";

const codeOf = (work: Promise<unknown>): Promise<unknown> =>
  work.catch((error: unknown) => error instanceof TabwiseError && error.code);

/** Passes tables and errors between three packages, which may be of different releases. */
export async function main(): Promise<void> {
  const table = await readTable(new TextEncoder().encode(["x,y", ...rows].join("\n")));
  assertSame(table instanceof Table, true);
  const model = await new XRFMClassifier().fit(table, labels);
  const unseen = Table.fromRecords(newRows.map(([x, y]) => ({ x, y })));
  assertSame(await model.predict(unseen), ["low", "high"]);
  assertSame((await model.predictProba(unseen)) instanceof Matrix, true);
  assertSame(await codeOf(model.predict(unseen.drop("x"))), "MISSING_COLUMN");
  assertSame(await codeOf(readTable("absent.csv")), "FILE_ACCESS");
}
