import type { Table as ArrowTable } from "@uwdata/flechette";
import { decodeLz4Frame } from "../archives/lz4.js";
import { checkSize, checkUnpacked } from "../limits.js";
import { fileError, type Reader, type TableFile } from "../reader.js";
import { cellsOfBatch } from "./arrow-batches.js";
import { checkArrowMetadata } from "./arrow-check.js";
import { columnarFile, decoding } from "./typed-file.js";

async function decodeTable(
  bytes: Uint8Array,
  reader: Reader,
): Promise<{ table: ArrowTable; unpacked: number }> {
  const [arrow, { decompressZstd }] = await Promise.all([
    import("@uwdata/flechette"),
    import("hyparquet-compressors"),
  ]);
  const decoders = [
    [arrow.CompressionType.LZ4_FRAME, decodeLz4Frame],
    [
      arrow.CompressionType.ZSTD,
      (packed: Uint8Array, size: number) => decompressZstd(packed, new Uint8Array(size)),
    ],
  ] as const;
  let unpacked = 0;
  return decoding("Arrow", reader, () => {
    checkArrowMetadata(bytes);
    // The codecs are global to the library, so an application's own are put back afterwards.
    const earlier = decoders.map(([type]) => arrow.getCompressionCodec(type));
    try {
      for (const [type, decode] of decoders) {
        arrow.setCompressionCodec(type, {
          encode: (plain) => plain,
          decode(packed, size): Uint8Array {
            unpacked += size;
            checkUnpacked(reader, bytes.length, unpacked);
            return decode(packed, size);
          },
        });
      }
      const table = arrow.tableFromIPC(bytes, { useDate: true, useBigInt: true });
      return { table, unpacked };
    } finally {
      for (const [i, [type]] of decoders.entries()) arrow.setCompressionCodec(type, earlier[i] as never);
    }
  });
}

/** Reads Arrow's file format, which is also Feather 2, and its stream format. */
export async function openArrow(bytes: Uint8Array, given: Reader): Promise<TableFile> {
  const reader: Reader = { ...given, unit: "row" };
  const { table, unpacked } = await decodeTable(bytes, reader);
  checkSize(reader, table.numRows, table.numCols);
  if (table.children.some(({ length }) => length !== table.numRows)) {
    throw fileError(reader, "its columns differ in length, so it is damaged.");
  }
  return columnarFile(table.names.map(String), table.numRows, reader, async function* (position) {
    for (const batch of table.getChildAt(position).data) {
      const parts = cellsOfBatch(batch, bytes.length + unpacked);
      const next = (): Promise<unknown[] | undefined> => decoding("Arrow", reader, () => parts.next().value);
      for (let cells = await next(); cells; cells = await next()) yield cells;
    }
  });
}
