import { assembled, type Gathering, type Reading } from "../assemble.js";
import { parseNumber } from "../cells/numbers.js";
import type { Spelling } from "../cells/spellings.js";
import { TextBudget } from "../cells/text-tally.js";
import type { Texts } from "../cells/texts.js";
import type { Gathered } from "../gathered.js";
import { DataRows } from "../layout/data-rows.js";
import { startOf } from "../layout/layout.js";
import { isNumber } from "../layout/lines.js";
import { LIMITS } from "../limits.js";
import type { Selected } from "../names.js";
import { fileError, type OpenFile, type Reader } from "../reader.js";
import type { Contents } from "../source.js";
import { chooseWitnesses, LABEL_COLUMNS, likeliestMark, numbersIn } from "../totals/totals.js";
import { type Collector, type Pass, ValueCollector } from "./collectors.js";
import { decodePieces, decodeText, encodingOf } from "./decode.js";
import { type Dialect, detectDialect, pushUntil, type Sample } from "./dialect.js";
import type { Row } from "./row.js";
import { countLineEnds, RowScanner } from "./scanner.js";
import { TextCollector } from "./text-collector.js";

// A sample suggests each column's type, and one pass converts the cells as they come. A column that proves its
// guess wrong is read again as text, and judged whole. So the guess changes the cost, not the result.

const SAMPLE_CHARACTERS = 2 ** 16;
const SAMPLE_LINES = 50;
const SAMPLE_ROWS = 500;
/** How many cells a second pass keeps as text at a time. */
const REREAD_CELLS = 3_000_000;
/** The share of the progress that the first pass takes. */
const FIRST_PASS = 0.95;

interface Text {
  readonly contents: Contents;
  readonly encoding: string | undefined;
  readonly reader: Reader;
}

interface Opened extends Text, Dialect {
  readonly sample: Sample;
  readonly keepEmptyRows: boolean;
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
    const hasEnough = text.length > SAMPLE_CHARACTERS && lines > SAMPLE_LINES + (startOf(reader) ?? 0);
    if (hasEnough || text.length > 2 * LIMITS.rowCharacters) return { text, isWhole: false };
  }
  return { text, isWhole: true };
}

function feeding(
  { layout, reader, keepEmptyRows, ...dialect }: Opened,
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
    scanner: new RowScanner(
      dialect.delimiter,
      layout.headerLine,
      { ...reader, escape: dialect.escape },
      (row) => rows.add(row),
    ),
  };
}

const newPass = (reader: Reader): Pass => ({ budget: new TextBudget(reader), share: 0 });

function textCollectors(positions: readonly number[], reader: Reader): TextCollector[] {
  const pass = newPass(reader);
  return positions.map((position) => new TextCollector(position, pass));
}

function sampleTexts(file: Opened, positions: readonly number[]): Texts[] {
  const collectors = textCollectors(positions, file.reader);
  const { rows, scanner } = feeding(file, collectors);
  pushUntil(scanner, file.sample, (read) => read >= SAMPLE_CHARACTERS && rows.count >= SAMPLE_ROWS);
  return collectors.map((collector) => collector.finish());
}

/** Goes through the whole file. */
async function collect(
  file: Opened,
  collectors: readonly Collector[],
  onShare?: (share: number) => void,
): Promise<DataRows<Row>> {
  const { contents, encoding, reader } = file;
  const { rows, scanner } = feeding(file, collectors);
  const marks = new Int32Array(file.layout.header.length);
  for (const collector of collectors) {
    if (collector instanceof ValueCollector) marks[collector.position] = collector.plainMark;
  }
  scanner.readNumbers(marks);
  for await (const piece of decodePieces(contents(onShare), encoding, reader, () => scanner.line)) {
    reader.signal?.throwIfAborted();
    scanner.push(piece);
  }
  scanner.push("", true);
  rows.finish();
  return rows;
}

async function readAsText(file: Opened, positions: readonly number[], rowCount: number): Promise<Texts[]> {
  const collectors = textCollectors(positions, file.reader);
  if ((await collect(file, collectors)).count === rowCount)
    return collectors.map((collector) => collector.finish());
  throw fileError(file.reader, "it changed while it was being read. Try again.", "FILE_ACCESS");
}

/** For a column that is read only to find totals. */
function looseSpelling({ levels }: Texts): Spelling {
  const mark = likeliestMark(levels);
  return {
    type: "number",
    plainMark: mark.charCodeAt(0),
    parse: (cell) => parseNumber(cell, mark) ?? Number.NaN,
  };
}

async function readAsNumbers(file: Opened, positions: readonly number[]): Promise<Float64Array[]> {
  if (positions.length === 0) return [];
  const pass = newPass(file.reader);
  const collectors = sampleTexts(file, positions).map(
    (texts, i) => new ValueCollector(positions[i], looseSpelling(texts), pass),
  );
  await collect(file, collectors);
  return collectors.map(({ numbers }) => numbers);
}

async function gather(file: Opened, { selected, typer }: Reading): Promise<Gathering> {
  const { reader, layout, sample } = file;
  const { body, header } = layout;
  const positions = selected.map(({ position }) => position);
  const numeric = body.valueColumns.filter(
    (position) => position < header.length && body.mostly(position, isNumber),
  );
  const witnesses = reader.keepTotals ? [] : chooseWitnesses(numeric);
  const extra = witnesses.filter((position) => !positions.includes(position));
  const all = [...positions, ...extra];
  const samples = sample.isWhole ? undefined : sampleTexts(file, all);
  const guesses = samples
    ? [...typer.guess(selected, samples), ...samples.slice(selected.length).map(looseSpelling)]
    : [];
  const pass = newPass(reader);
  const collectors = all.map((position, i) => {
    const guess = guesses[i];
    return guess ? new ValueCollector(position, guess, pass) : new TextCollector(position, pass);
  });
  const rows = await collect(file, collectors, (share) => {
    pass.share = share;
    reader.onProgress?.({ stage: "read", fraction: FIRST_PASS * share });
  });
  const numbers = witnesses.map((position) => {
    const collector = collectors[all.indexOf(position)];
    return collector instanceof ValueCollector ? collector.numbers : numbersIn(collector.finish());
  });
  return {
    rowCount: rows.count,
    lineOf: (row) => rows.lineOf(row),
    witnesses: {
      numbers,
      otherNumbers: () =>
        readAsNumbers(
          file,
          numeric.filter((position) => !witnesses.includes(position)),
        ),
      labels: () => readAsText(file, [...header.keys()].slice(0, LABEL_COLUMNS), rows.count),
    },
    async *columns(): AsyncGenerator<[Selected, Gathered]> {
      const misjudged: Selected[] = [];
      for (const [i, column] of selected.entries()) {
        const collector = collectors[i];
        if (collector instanceof TextCollector) yield [column, collector.finish()];
        else if (collector.fits) yield [column, { type: collector.type, values: collector.finish() }];
        else {
          collector.finish();
          misjudged.push(column);
        }
      }
      while (misjudged.length > 0) {
        const batch = misjudged.splice(0, Math.ceil(REREAD_CELLS / rows.count));
        const texts = await readAsText(
          file,
          batch.map(({ position }) => position),
          rows.count,
        );
        for (const [i, column] of batch.entries()) yield [column, texts[i]];
      }
    },
  };
}

export async function openDelimited(contents: Contents, reader: Reader): Promise<OpenFile> {
  const encoding = await encodingOf(contents, reader);
  const sample = await readSample({ contents, encoding, reader });
  const dialect = detectDialect(sample, reader);
  const file = { ...dialect, contents, encoding, sample };
  return assembled(
    {
      ...dialect.layout,
      delimiter: dialect.delimiter,
      gather: (reading) =>
        gather({ ...file, reader: reading.reader, keepEmptyRows: reading.keepEmptyRows }, reading),
    },
    reader,
  );
}
