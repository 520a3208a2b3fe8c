import { type DecimalMark, parseNumber } from "../cells/numbers.js";
import type { Texts } from "../cells/texts.js";
import { Summands } from "./evidence.js";
import { type Claim, findGrandTotal, findSubtotals } from "./sums.js";
import { speaksOfTotal } from "./words.js";

/** The columns by which totals are known. They are the same whichever columns are read, and so are the rows. */
export interface Witnesses {
  /** NaN where a cell is not a number. */
  readonly numbers: readonly Float64Array[];
  /** The first few columns as text. Asked for only if the numbers leave doubt. */
  labels(): Promise<readonly Texts[]>;
}

export const LABEL_COLUMNS = 3;
const MOST_WITNESSES = 8;
/** Rows are dropped if their numbers and labels are this much likelier in totals than in data. */
const ENOUGH = Math.log(1e5);
const TOTAL_WORD = Math.log(3e4);
const ODD_LABEL = Math.log(30);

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

/** The rows that are sums of other rows, wherever they stand and whatever they are called, in order. */
export async function findTotals({ numbers, labels }: Witnesses): Promise<number[]> {
  if (numbers.length === 0 || numbers[0].length < 3) return [];
  const columns = numbers.map((values) => new Summands(values));
  let texts: readonly Texts[] | undefined;
  const proven = async ({ rows, evidence }: Claim): Promise<readonly number[]> => {
    if (evidence >= ENOUGH) return rows;
    if (evidence < ENOUGH - TOTAL_WORD) return [];
    texts ??= await labels();
    return evidence + Math.max(0, ...texts.map((column) => labelEvidence(column, rows))) >= ENOUGH
      ? rows
      : [];
  };
  const subtotals = await proven(findSubtotals(columns));
  return [...subtotals, ...(await proven(findGrandTotal(columns, subtotals)))].sort((a, b) => a - b);
}
