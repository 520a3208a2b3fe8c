import { checkSize, checkUnpacked } from "../limits.js";
import type { OpenFile, Reader } from "../reader.js";
import { checkedPageBytes } from "./parquet-pages.js";
import { dateOfNanoseconds, durationUnits, parquetType } from "./parquet-types.js";
import { columnarFile, decoding, type StoredColumn } from "./typed-file.js";

/** `file` must fill its buffer. */
export async function openParquet(file: Uint8Array<ArrayBuffer>, given: Reader): Promise<OpenFile> {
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
  const elements = await decode(() => {
    const groups = metadata.row_groups;
    const top = parquetSchema(metadata).children.map(({ element }) => element);
    const stored = top.map(({ name }) => name);
    const rows = groups.reduce((sum, group) => sum + Number(group.num_rows), 0);
    checkSize(reader, rows, stored.length);
    // Some writers leave the count for the whole file at zero.
    metadata.num_rows ||= BigInt(rows);
    if (rows !== Number(metadata.num_rows) || rows < 0) throw new RangeError("its counts of rows disagree");
    const bytes = chunks.reduce((sum, chunk) => sum + Number(chunk.total_uncompressed_size), 0);
    checkUnpacked(reader, file.length, bytes);
    if (stored.some((name) => typeof name !== "string")) throw new RangeError("a column has no name");
    if (new Set(stored).size < stored.length) throw new RangeError("two columns have the same name");
    return top;
  });

  const units = await durationUnits(metadata);

  async function* batchesOf(
    element: (typeof elements)[number],
    convert?: (cell: unknown) => unknown,
  ): AsyncGenerator<ArrayLike<unknown>> {
    const column = element.name;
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
    const bare = { ...element, converted_type: undefined, logical_type: undefined };
    const schema = metadata.schema.map((other) => (other === element && convert ? bare : other));
    const parsers = { timestampFromNanoseconds: dateOfNanoseconds };
    const scan = await decode(() =>
      parquetScan({
        file: file.buffer,
        metadata: { ...metadata, schema },
        compressors,
        parsers,
        utf8: !convert,
        columns: [column],
      }),
    );
    for (const range of scan.ranges) {
      yield await decode(async () => {
        const cells: ArrayLike<unknown> = await scan.readColumn({ column, ...range });
        return convert
          ? Array.from(cells, (cell) => (cell === null || cell === undefined ? null : convert(cell)))
          : cells;
      });
    }
  }

  const columns = await decode(() =>
    elements.map((element): StoredColumn => {
      const { convert, ...type } = parquetType(element, units.get(element.name));
      return { ...type, name: element.name, batches: () => batchesOf(element, convert) };
    }),
  );
  return columnarFile(columns, Number(metadata.num_rows), reader);
}
