import { type DecimalMark, parseNumber } from "../cells/numbers.js";
import type { Texts } from "../cells/texts.js";
import { findClosingRows } from "./closing.js";
import { type Claim, Summands } from "./evidence.js";
import { findGroupTotals, leadOfGroups } from "./groups.js";
import { findGrandTotal, findSubtotals } from "./sums.js";
import { speaksOfTotal } from "./words.js";

/** The columns by which totals are known. They are the same whichever columns are read, and so are the rows. */
export interface Witnesses {
  /** NaN where a cell is not a number. */
  readonly numbers: readonly Float64Array[];
  /** The rows that the file itself shows to be sums, in order. */
  readonly declared?: readonly number[];
  /** The other columns of numbers. Asked for only if the last row has none of `numbers`. */
  otherNumbers(): Promise<readonly Float64Array[]>;
  /** The first few columns as text. Asked for only if the numbers leave doubt. */
  labels(): Promise<readonly Texts[]>;
}

export const LABEL_COLUMNS = 3;
const MOST_WITNESSES = 8;
/** Rows are dropped if their numbers and labels are this much likelier in totals than in data. */
const ENOUGH = Math.log(1e5);
const TOTAL_WORD = Math.log(3e4);
const ODD_LABEL = Math.log(30);
const LAST_ROW = Math.log(10);

/** Of the positions of the columns of numbers, those to check. */
export function chooseWitnesses(positions: readonly number[]): number[] {
  return positions.filter((_, i) => i < MOST_WITNESSES / 2 || i >= positions.length - MOST_WITNESSES / 2);
}

/** The mark that reads the most. Where both do, 1,234 is a thousand: as a total of hundreds, it has to be. */
export function likeliestMark(texts: readonly string[]): DecimalMark {
  const votes = texts.slice(0, 1000).map((text) => {
    const [point, comma] = [parseNumber(text, "."), parseNumber(text, ",")];
    if (point === undefined || comma === undefined)
      return Number(point !== undefined) - Number(comma !== undefined);
    return 1e-4 * Math.sign(Math.abs(point) - Math.abs(comma));
  });
  return votes.reduce((sum, vote) => sum + vote, 0) >= 0 ? "." : ",";
}

export function numbersIn({ levels, codes }: Texts): Float64Array {
  const mark = likeliestMark(levels);
  const parsed = levels.map((text) => parseNumber(text, mark) ?? Number.NaN);
  const values = new Float64Array(codes.length);
  for (let row = 0; row < codes.length; row++) values[row] = parsed[codes[row]];
  return values;
}

/** What one column's cells in these rows add: a word for a total, or a cell of a kind that no other row has. */
function labelEvidence({ levels, counts, codes }: Texts, rows: readonly number[]): number {
  const inRows = new Map<number, number>();
  for (const row of rows) inRows.set(codes[row], (inRows.get(codes[row]) ?? 0) + 1);
  if ([...inRows].some(([code, count]) => counts[code] > count + 1)) return 0;
  const labels = [...inRows.keys()].map((code) => levels[code]);
  if (labels.every((label) => label === "" || speaksOfTotal(label)) && labels.some(Boolean)) {
    return TOTAL_WORD + (rows.length - 1) * ODD_LABEL;
  }
  const others = levels.filter((_, code) => !inRows.has(code));
  const hasDigit = (text: string): boolean => /\d/.test(text);
  const isOdd =
    labels.every((label) => label === "") ||
    3 * others.length <= codes.length - rows.length ||
    (!labels.some(hasDigit) && others.every(hasDigit));
  return isOdd && [...inRows].every(([code, count]) => counts[code] === count) ? ODD_LABEL : 0;
}

async function sumsAmong(
  numbers: readonly Float64Array[],
  labels: Witnesses["labels"],
): Promise<readonly number[]> {
  const columns = numbers.map((values) => new Summands(values));
  const last = numbers[0].length - 1;
  const proven = async ({ rows, evidence }: Claim): Promise<readonly number[]> => {
    if (evidence >= ENOUGH) return rows;
    if (evidence < ENOUGH - TOTAL_WORD) return [];
    const ofLabels = Math.max(0, ...(await labels()).map((column) => labelEvidence(column, rows)));
    const ofPlace = ofLabels > 0 && rows.at(-1) === last ? LAST_ROW : 0;
    return evidence + ofLabels + ofPlace >= ENOUGH ? rows : [];
  };
  const lead = leadOfGroups(columns);
  const scattered = lead ? findGroupTotals(lead, columns, await labels(), ENOUGH) : [];
  const adjacent = await proven(findSubtotals(columns));
  const subtotals = scattered.length > adjacent.length ? scattered : adjacent;
  const grandTotal = await proven(findGrandTotal(columns, subtotals));
  return [...subtotals, ...grandTotal, ...(await proven(findClosingRows(columns)))];
}

/** The rows that are sums of other rows, wherever they stand and whatever they are called, in order. */
export async function findTotals(witnesses: Witnesses): Promise<number[]> {
  const { numbers, declared = [] } = witnesses;
  let texts: ReturnType<Witnesses["labels"]> | undefined;
  const labels: Witnesses["labels"] = () => {
    texts ??= witnesses.labels();
    return texts;
  };
  if (numbers.length === 0 || numbers[0].length < 3) return [...declared];
  // A last row that is empty in these columns may hold the total of another.
  const isOpen =
    numbers.every((values) => Number.isNaN(values.at(-1))) &&
    numbers.some((values) => !Number.isNaN(values.at(-2)));
  const others = isOpen
    ? (await witnesses.otherNumbers()).filter((values) => !Number.isNaN(values.at(-1)))
    : [];
  const found = await sumsAmong([...numbers, ...others.slice(0, MOST_WITNESSES)], labels);
  return [...new Set([...declared, ...found])].sort((a, b) => a - b);
}
