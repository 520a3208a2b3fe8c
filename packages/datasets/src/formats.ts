import { describeList, isModelFile } from "@tabwise/core/toolkit";
import { openZip } from "./archives/zip.js";
import { allBytes, firstBytes, memorySource } from "./bytes.js";
import { markedEncoding } from "./delimited/decode.js";
import { openDelimited } from "./delimited/delimited-file.js";
import { checkUnpacked, LIMITS } from "./limits.js";
import type { Notation } from "./options.js";
import type { ByteSource } from "./platform/contract.js";
import { fileError, NOT_FOR_COLUMNS, type OpenFile, type Reader, warnOfIgnored } from "./reader.js";
import { type Contents, contentsOf } from "./source.js";
import { openArrow } from "./typed/arrow.js";
import { openJson } from "./typed/json.js";
import { openParquet } from "./typed/parquet.js";
import { openWorkbook } from "./typed/sheet-file.js";

/** Opens one kind of file. `head` is the start of its text. */
type Format = (contents: Contents, reader: Reader, head: string) => Promise<OpenFile>;

const HEAD_BYTES = 1024;
const WORKBOOK_PART = /^(xl\/workbook\.(xml|bin)|content\.xml)$/;
const REMARK_LINES = /^(\s*(#|\/\/|```)[^\r\n]*[\r\n])+/;
const NOTES = /(^|\/)(readme|licen[cs]e)[^/]*$/i;

export const WEB_PAGE: RegExp = /^\s*(<!--.*?-->\s*)?<(!doctype|html|head|body|title|\?xml)/is;

function refuse(kind: string, advice: string): Format {
  return async (_, reader) => {
    throw fileError(reader, `this is ${kind}, which cannot be read as a table. ${advice}`);
  };
}

/** For formats that are not read from front to back. */
function whole(open: (bytes: Uint8Array<ArrayBuffer>, reader: Reader) => Promise<OpenFile>): Format {
  return async (contents, reader) => open(await allBytes(contents()), reader);
}

/** For a format that has no use for some settings. */
function ignoring(kind: string, settings: readonly (keyof Notation)[], open: Format): Format {
  return async (contents, reader, head) => {
    const file = await open(contents, reader, head);
    warnOfIgnored(reader, kind, ...settings);
    return file;
  };
}

/** A workbook, or an archive of one table. */
async function openZipped(bytes: Uint8Array, reader: Reader): Promise<OpenFile> {
  const files = [...(await openZip(memorySource(bytes), reader))];
  if (files.some(([path]) => WORKBOOK_PART.test(path))) {
    const unpacked = files.reduce((sum, [, { size }]) => sum + size, 0);
    checkUnpacked(reader, bytes.length, unpacked, LIMITS.workbookBytes);
    // The workbook library checks neither the declared sizes nor the checksums. Reading each part does.
    for (const [, part] of files) for await (const _ of part.chunks()) reader.signal?.throwIfAborted();
    return openWorkbook(bytes, reader);
  }
  const tables = files.filter(([path]) => !NOTES.test(path));
  if (tables.length !== 1 || /\.zip$/i.test(tables[0][0]) || reader.isInArchive) {
    const names = describeList(files.map(([path]) => path)) || "nothing";
    throw fileError(reader, `this zip archive holds ${names}. Unpack it, and name one table.`);
  }
  return openFormat(tables[0][1], { ...reader, isInArchive: true });
}

const SAVE = "Save the table as CSV.";

/** Known by their first bytes, since names mislead and bytes have none. */
const BINARY_FORMATS: readonly (readonly [start: RegExp, format: Format])[] = [
  [/^PK(\cC\cD|\cE\cF)/, whole(openZipped)],
  [/^\xd0\xcf\cQ\xe0\xa1\xb1\cZ\xe1/, whole(openWorkbook)],
  [/^PAR1[\cU\cV]/, ignoring("a Parquet file", NOT_FOR_COLUMNS, whole(openParquet))],
  [/^(ARROW1\0|\xff\xff\xff\xff)/, ignoring("an Arrow file", NOT_FOR_COLUMNS, whole(openArrow))],
  [/^FEA1\0/, refuse("a file of Feather version 1", "Save it with a newer library.")],
  [/^SQLite format 3\0/, refuse("an SQLite database", SAVE)],
  [/^%PDF-/, refuse("a PDF document", SAVE)],
  [
    /^(BZh\d1AY|\xfd7zXZ|\(\xb5\/\xfd|7z\xbc\xaf)/,
    refuse("a compressed file other than gzip or zip", "Unpack it."),
  ],
];

/** All other text is delimited. */
const TEXT_FORMATS: readonly (readonly [start: RegExp, format: Format])[] = [
  [
    /^\s*(\[\s*[[{]|\[\s*\]\s*$|\[\s*".*\]\s*\n\s*\[|\{\s*["}])/,
    ignoring("a JSON file", ["delimiter", "escape", "sheet", "firstLine", "lastLine"], openJson),
  ],
  [WEB_PAGE, refuse("a web page or XML", "Did a download fail?")],
];

/** The start of a file as text, roughly decoded. */
export function headText(head: Uint8Array): string {
  return new TextDecoder(markedEncoding(head)).decode(head);
}

export async function openFormat(source: ByteSource, reader: Reader): Promise<OpenFile> {
  const contents = await contentsOf(source, reader);
  const head = await firstBytes(contents(), HEAD_BYTES);
  const [raw, text] = [String.fromCharCode(...head), headText(head).replace(REMARK_LINES, "")];
  const open = isModelFile(head)
    ? refuse("a Tabwise model", "Name a table here.")
    : (BINARY_FORMATS.find(([start]) => start.test(raw)) ??
        TEXT_FORMATS.find(([start]) => start.test(text)))?.[1];
  return (open ?? ignoring("a text file", ["sheet"], openDelimited))(contents, reader, text);
}
