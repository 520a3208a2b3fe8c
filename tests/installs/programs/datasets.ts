import { readTable } from "@tabwise/datasets";
import { assertSame } from "./common.js";

/** Each format loads another dependency. */
export async function main(): Promise<void> {
  const { columnNames, rowCount } = await readTable("table.csv");
  for (const file of ["table.xlsx", "table.zip", "table.zstd.arrow", "table.zstd.parquet"]) {
    const table = await readTable(file);
    assertSame([table.columnNames, table.rowCount], [columnNames, rowCount]);
  }
}
