import { checkSize, checkUnpacked } from "../limits.js";
import type { Reader, TableFile } from "../reader.js";
import { checkedPageBytes } from "./parquet-pages.js";
import { columnarFile, decoding } from "./typed-file.js";

/** `file` must fill its buffer. */
export async function openParquet(file: Uint8Array<ArrayBuffer>, given: Reader): Promise<TableFile> {
  const reader: Reader = { ...given, unit: "row" };
  const [{ parquetMetadata, parquetScan, parquetSchema }, { parquetHeader }, { compressors }] =
    await Promise.all([
      import("hyparquet"),
      import("hyparquet/src/column.js"),
      import("hyparquet-compressors"),
    ]);
  const decode = <Result>(call: () => Result | Promise<Result>): Promise<Result> =>
    decoding("Parquet", reader, call);
  const metadata = await decode(() => parquetMetadata(file.buffer));
  const chunks = await decode(() =>
    metadata.row_groups.flatMap(({ columns }) => columns.flatMap((chunk) => chunk.meta_data ?? [])),
  );
  const names = await decode(() => {
    const groups = metadata.row_groups;
    const stored = parquetSchema(metadata).children.map(({ element }) => element.name);
    const rows = groups.reduce((sum, group) => sum + Number(group.num_rows), 0);
    checkSize(reader, rows, stored.length);
    if (rows !== Number(metadata.num_rows) || rows < 0) throw new RangeError("its counts of rows disagree");
    const bytes = chunks.reduce((sum, chunk) => sum + Number(chunk.total_uncompressed_size), 0);
    checkUnpacked(reader, file.length, bytes);
    if (stored.some((name) => typeof name !== "string")) throw new RangeError("a column has no name");
    if (new Set(stored).size < stored.length) throw new RangeError("two columns have the same name");
    return stored;
  });

  return columnarFile(names, Number(metadata.num_rows), reader, async function* (position) {
    const column = names[position];
    await decode(() => {
      const own = chunks.filter(({ path_in_schema: path }) => path[0] === column);
      checkSize(
        reader,
        own.reduce((sum, chunk) => sum + Number(chunk.num_values), 0),
        1,
      );
      checkUnpacked(
        reader,
        file.length,
        own.reduce((sum, chunk) => sum + checkedPageBytes(file, chunk, parquetHeader), 0),
      );
    });
    const scan = await decode(() =>
      parquetScan({ file: file.buffer, metadata, compressors, columns: [column] }),
    );
    for (const range of scan.ranges) yield await decode(() => scan.readColumn({ column, ...range }));
  });
}
