import type { ArrowTable } from "@tabwise/core";
import { arrowColumns } from "@tabwise/core/toolkit/columns";
import type { Table as DecodedTable } from "@uwdata/flechette";
import { decodeLz4Frame } from "../archives/lz4.js";
import { checkSize, checkUnpacked } from "../limits.js";
import { fileError, NOT_FOR_COLUMNS, type OpenFile, type Reader, warnOfIgnored } from "../reader.js";
import { checkBatches } from "./arrow-batches.js";
import { checkArrowMetadata, type Footer } from "./arrow-check.js";
import { columnarFile, decoding, type StoredColumn } from "./typed-file.js";

const MAGIC_BYTES = 8;
/** It has the bytes of a 128-bit integer. */
const WHOLE_DECIMAL = { typeId: 7, bitWidth: 128, scale: 0 };

/** Polars writes dictionaries after the batches that use them. A file may, but the library needs them first. */
function withDictionariesFirst(bytes: Uint8Array, { dictionaries, batches }: Footer): Uint8Array {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const long = (at: number): number => Number(view.getBigUint64(at, true));
  if (batches.length === 0 || dictionaries.every((block) => long(block) < long(batches[0]))) return bytes;
  const messages = dictionaries.map((block) =>
    bytes.subarray(long(block), long(block) + view.getUint32(block + 8, true) + long(block + 16)),
  );
  const padded = ({ length }: Uint8Array): number => 8 * Math.ceil(length / 8);
  const shift = messages.reduce((sum, message) => sum + padded(message), MAGIC_BYTES);
  if (shift > bytes.length) throw new RangeError("its dictionaries overlap");
  const result = new Uint8Array(shift + bytes.length);
  const setOffset = (block: number, offset: number): void =>
    new DataView(result.buffer).setBigUint64(shift + block, BigInt(offset), true);
  result.set(bytes.subarray(0, MAGIC_BYTES));
  result.set(bytes, shift);
  for (const block of batches) setOffset(block, shift + long(block));
  let at = MAGIC_BYTES;
  for (const [i, message] of messages.entries()) {
    result.set(message, at);
    setOffset(dictionaries[i], at);
    at += padded(message);
  }
  return result;
}

async function decodeTable(
  bytes: Uint8Array,
  reader: Reader,
): Promise<{ table: DecodedTable; unpacked: number; wideIntegers: ReadonlySet<string> }> {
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
    const { bytes: declared, footer, wideIntegers } = checkArrowMetadata(bytes);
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
      const table = arrow.tableFromIPC(footer ? withDictionariesFirst(declared, footer) : declared, {
        useDate: true,
        useBigInt: true,
      });
      return { table, unpacked, wideIntegers };
    } finally {
      for (const [i, [type]] of decoders.entries()) arrow.setCompressionCodec(type, earlier[i] as never);
    }
  });
}

/** `check` is called before a column is decoded. */
function arrowFile(table: ArrowTable, reader: Reader, check?: (position: number) => void): OpenFile {
  const columns = arrowColumns(table).map(
    ({ name, type, duration, cells }, position): StoredColumn => ({
      name,
      type,
      decoration: { duration },
      async *batches(): AsyncGenerator<unknown[]> {
        await decoding("Arrow", reader, () => check?.(position));
        const parts = cells();
        const next = (): Promise<unknown[] | undefined> =>
          decoding("Arrow", reader, () => parts.next().value);
        for (let part = await next(); part; part = await next()) yield part;
      },
    }),
  );
  return columnarFile(columns, table.numRows, reader);
}

/** For a table that is in memory already. */
export function openArrowTable(table: ArrowTable, reader: Reader): OpenFile {
  checkSize(reader, table.numRows, table.schema.fields.length);
  warnOfIgnored(reader, "an Arrow table", ...NOT_FOR_COLUMNS);
  return arrowFile(table, { ...reader, unit: "row" });
}

/** Reads Arrow's file format, which is also Feather 2, and its stream format. */
export async function openArrow(bytes: Uint8Array, given: Reader): Promise<OpenFile> {
  const reader: Reader = { ...given, unit: "row" };
  const { table, unpacked, wideIntegers } = await decodeTable(bytes, reader);
  checkSize(reader, table.numRows, table.numCols);
  if (table.children.some(({ length }) => length !== table.numRows)) {
    throw fileError(reader, "its columns differ in length, so it is damaged.");
  }
  const fields = table.schema.fields.map(({ name, type }) => ({
    name,
    type: wideIntegers.has(name) && "stride" in type && type.stride === 16 ? WHOLE_DECIMAL : type,
  }));
  const typed = { schema: { fields }, numRows: table.numRows, getChildAt: table.getChildAt.bind(table) };
  return arrowFile(typed, reader, (position) =>
    checkBatches(table.getChildAt(position).data, bytes.length + unpacked),
  );
}
