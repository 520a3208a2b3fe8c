import { breathe, describe, describeList, plural, unknownName } from "@tabwise/core/toolkit";
import { sheetPartsInThread } from "#datasets-platform";
import { compoundStreams, isCompoundFile } from "../archives/compound-file.js";
import { fileError, type Reader, warn } from "../reader.js";
import { decoding } from "./typed-file.js";
import { type SheetFacts, type SheetRequest, sheetParts } from "./workbook-cells.js";

export interface Sheet extends SheetFacts {
  /** The rows, by their position in the sheet. Both rows and cells may have holes. */
  readonly grid: (unknown[] | undefined)[];
}

/** A smaller workbook is decoded in less time than a thread takes to start. */
const THREAD_BYTES = 2 ** 17;

/** The records of an .xls file, which the library also reads without their container. */
function recordsOf(file: Uint8Array, reader: Reader): Uint8Array {
  const streams = compoundStreams(file);
  if (streams.has("encryptedpackage"))
    throw fileError(reader, "it is protected by a password. Save it without one.");
  const records = (streams.get("workbook") ?? streams.get("book"))?.();
  if (records?.[0] !== 0x09 || records[1] > 0x08) throw new RangeError("it holds no workbook");
  return records;
}

async function decodeSheet(request: SheetRequest, { signal }: Reader): Promise<Sheet> {
  const inThread =
    request.bytes.length > THREAD_BYTES ? await sheetPartsInThread(request, signal) : undefined;
  const grid: Sheet["grid"] = [];
  for await (const part of inThread ?? sheetParts(request)) {
    if (!("rows" in part)) return { ...part, grid };
    for (const [position, cells] of part.rows) grid[position] = cells;
    await breathe(signal);
  }
  throw new RangeError("its decoding stopped early");
}

/** The cells of the sheet that the reader names, or else of the likeliest one. */
export async function readSheet(file: Uint8Array, reader: Reader): Promise<Sheet> {
  const areRecords = isCompoundFile(file);
  const sheet = await decoding("an Excel workbook", reader, () =>
    decodeSheet(
      { bytes: areRecords ? recordsOf(file, reader) : file, areRecords, sheet: reader.sheet },
      reader,
    ),
  );
  const { chosen, others, uncomputed } = sheet;
  reader.onPlace?.({ sheets: sheet.names, sheet: chosen });
  if (chosen === undefined) {
    throw reader.sheet === undefined
      ? fileError(reader, "it is empty: no visible sheet has a cell.")
      : unknownName("sheet", reader.sheet, sheet.names);
  }
  if (others.length > 0) {
    const advice = `To read another, use ${reader.hint({ sheet: others[0] })}.`;
    warn(
      reader,
      "SHEET_CHOSEN",
      `the sheet ${describe(chosen)} is read, and not ${describeList(others)}. ${advice}`,
    );
  }
  if (uncomputed > 0) {
    const advice =
      "They count as missing. Open the file in a spreadsheet program, have it recalculate, and save it.";
    const problem = `it stores no result for ${plural(uncomputed, "formula")}. ${advice}`;
    warn(reader, "FORMULAS_NOT_COMPUTED", problem, { count: uncomputed });
  }
  return sheet;
}
