import type { ColumnMetaData, PageHeader } from "hyparquet";

// The Parquet library believes each page's header: a negative size makes it read one page for ever.

type ReadHeader = (cursor: { view: DataView; offset: number }) => PageHeader;

const isWithin = (count: unknown, most: number): boolean =>
  Number.isInteger(count) && Number(count) >= 0 && Number(count) <= most;

/** The unpacked size of a column chunk's pages. Throws a RangeError if one has impossible sizes. */
export function checkedPageBytes(file: Uint8Array, chunk: ColumnMetaData, readHeader: ReadHeader): number {
  const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  const view = new DataView(
    file.buffer,
    start,
    Math.min(file.length - start, Number(chunk.total_compressed_size)),
  );
  const cursor = { view, offset: 0 };
  let unpacked = 0;
  for (let left = Number(chunk.num_values); left > 0 && cursor.offset < view.byteLength - 1; ) {
    const header = readHeader(cursor);
    const { compressed_page_size: stored, uncompressed_page_size: size } = header;
    const isDictionary = header.type === "DICTIONARY_PAGE";
    const second = header.type === "DATA_PAGE_V2" ? header.data_page_header_v2 : undefined;
    const count =
      (isDictionary ? header.dictionary_page_header : (second ?? header.data_page_header))?.num_values ?? -1;
    const isValid =
      isWithin(stored, file.length) &&
      isWithin(size, Number.POSITIVE_INFINITY) &&
      isWithin(count, isDictionary ? 8 * size : left) &&
      isWithin(second?.num_nulls ?? 0, count);
    if (!isValid) throw new RangeError("a page has impossible sizes");
    cursor.offset += stored;
    unpacked += size;
    if (!isDictionary) left -= count;
  }
  return unpacked;
}
