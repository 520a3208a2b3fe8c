import { Table } from "@tabwise/core";
import { breathe } from "@tabwise/core/toolkit";
import { ColumnTyper } from "../cells/column-typer.js";
import type { Texts } from "../cells/infer.js";
import { TextBudget } from "../cells/text-tally.js";
import { LIMITS } from "../limits.js";
import { type Selected, selectColumns, uniqueNames, withoutPadding } from "../names.js";
import { fileError, type Reader, type TableFile } from "../reader.js";
import type { Contents } from "../source.js";
import { type Collector, type Pass, ValueCollector } from "./collectors.js";
import { DataRows } from "./data-rows.js";
import { decodePieces, decodeText, encodingOf } from "./decode.js";
import { detectLayout, type Layout, type Sample } from "./layout.js";
import type { Row } from "./row.js";
import { countLineEnds, RowScanner } from "./scanner.js";
import { TextCollector } from "./text-collector.js";

// A sample suggests each column's type, and one pass converts the cells as they come. A column that proves its
// guess wrong is read again as text, and judged whole. So the guess changes the cost, not the result.

const SAMPLE_CHARACTERS = 2 ** 16;
const SAMPLE_LINES = 50;
/** How many cells a second pass keeps as text at a time. */
const REREAD_CELLS = 3_000_000;
/** The share of the progress that the first pass takes. */
const FIRST_PASS = 0.95;

interface Text {
  readonly contents: Contents;
  readonly encoding: string | undefined;
  readonly reader: Reader;
}

interface Opened extends Text {
  readonly sample: Sample;
  readonly layout: Layout;
  readonly keepEmptyRows?: boolean;
}

async function readSample({ contents, encoding, reader }: Text): Promise<Sample> {
  let text = "";
  let lines = 1;
  for await (const piece of decodeText(contents(), encoding, reader, () => lines)) {
    text += piece;
    lines += countLineEnds(piece);
    // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what marks a binary file
    const controls = piece.slice(0, 1000).match(/[\0-\x08\x0e-\x19]/g)?.length ?? 0;
    if (text === piece && controls > Math.min(1000, piece.length) / 10) {
      throw fileError(reader, "it holds binary data in no format that can be read as a table.");
    }
    const hasEnough = text.length > SAMPLE_CHARACTERS && lines > SAMPLE_LINES + (reader.header || 0);
    if (hasEnough || text.length > 2 * LIMITS.rowCharacters) return { text, isWhole: false };
  }
  return { text, isWhole: true };
}

function feeding(
  { layout, reader, keepEmptyRows = false }: Opened,
  collectors: readonly Collector[],
): { rows: DataRows<Row>; scanner: RowScanner } {
  // A loop over one class of collector is inlined, which a loop over both is not.
  const values = collectors.filter((collector) => collector instanceof ValueCollector);
  const texts = collectors.filter((collector) => collector instanceof TextCollector);
  const rows = new DataRows<Row>(layout, reader, keepEmptyRows, (row) => {
    for (let i = 0; i < values.length; i++) values[i].add(row);
    for (let i = 0; i < texts.length; i++) texts[i].add(row);
  });
  return {
    rows,
    scanner: new RowScanner(layout.delimiter, layout.firstLine, reader, (row) => rows.add(row)),
  };
}

const newPass = (reader: Reader): Pass => ({ budget: new TextBudget(reader), share: 0 });

function textCollectors(columns: readonly Selected[], reader: Reader): TextCollector[] {
  const pass = newPass(reader);
  return columns.map(({ position }) => new TextCollector(position, pass));
}

function sampleTexts(file: Opened, columns: readonly Selected[]): Texts[] {
  const collectors = textCollectors(columns, file.reader);
  feeding(file, collectors).scanner.push(file.sample.text, file.sample.isWhole);
  return collectors.map((collector) => collector.finish());
}

/** Goes through the whole file, and returns its number of rows. */
async function collect(
  file: Opened,
  collectors: readonly Collector[],
  onShare?: (share: number) => void,
): Promise<number> {
  const { contents, encoding, reader } = file;
  const { rows, scanner } = feeding(file, collectors);
  const marks = new Int32Array(file.layout.header.length);
  for (const collector of collectors) {
    if (collector instanceof ValueCollector) marks[collector.position] = collector.plainMark;
  }
  scanner.readNumbers(marks);
  for await (const piece of decodePieces(contents(onShare), encoding, reader, () => scanner.line)) {
    scanner.push(piece);
  }
  scanner.push("", true);
  rows.report();
  return rows.count;
}

async function readColumns(file: Opened, selected: readonly Selected[]): Promise<Table> {
  const { reader, layout } = file;
  const report = (fraction: number): void => reader.onProgress?.({ stage: "read", fraction });
  const typer = new ColumnTyper(reader, layout.delimiter);
  const guesses = file.sample.isWhole ? [] : typer.guess(selected, sampleTexts(file, selected));
  const pass = newPass(reader);
  const collectors = selected.map(({ position }, i) => {
    const guess = guesses[i];
    return guess ? new ValueCollector(position, guess, pass) : new TextCollector(position, pass);
  });
  const rowCount = await collect(file, collectors, (share) => {
    pass.share = share;
    report(FIRST_PASS * share);
  });

  const misjudged: Selected[] = [];
  for (const [i, collector] of collectors.entries()) {
    await breathe(reader.signal);
    if (collector instanceof TextCollector) {
      typer.addTexts(selected[i], collector.finish());
      continue;
    }
    const values = collector.finish();
    if (values) typer.addGuessed(selected[i], collector.type, values);
    else misjudged.push(selected[i]);
  }
  while (misjudged.length > 0) {
    const batch = misjudged.splice(0, Math.ceil(REREAD_CELLS / rowCount));
    const again = textCollectors(batch, reader);
    if ((await collect(file, again)) !== rowCount) {
      throw fileError(reader, "it changed while it was being read. Try again.", "FILE_ACCESS");
    }
    for (const [i, collector] of again.entries()) typer.addTexts(batch[i], collector.finish());
  }
  const columns = selected.map((column) => typer.column(column));
  report(1);
  return new Table(withoutPadding(columns, selected, layout), rowCount);
}

export async function openDelimited(contents: Contents, reader: Reader): Promise<TableFile> {
  const encoding = await encodingOf(contents, reader);
  const sample = await readSample({ contents, encoding, reader });
  const layout = detectLayout(sample, reader);
  const file: Opened = { contents, encoding, reader, sample, layout };
  const columnNames = uniqueNames(layout.header, reader);
  return {
    columnNames,
    read: async (choice = {}) =>
      readColumns(
        { ...file, keepEmptyRows: choice.keepEmptyRows },
        selectColumns(columnNames, choice, reader),
      ),
  };
}
