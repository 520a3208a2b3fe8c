// Subtotals that do not stand beside their rows: in a block at one end, or in the order of SQL's ROLLUP and CUBE.
import type { Texts } from "../cells/texts.js";
import { type Claim, type Summands, weighSum } from "./evidence.js";

/** A table with subtotals of up to three labels counts each number this often, at most. */
const MOST_COPIES = 8;
/** The share of the groups that must have their subtotal. */
const COVERED_SHARE = 0.8;
const FEWEST_ROWS = 6;

/** Whether one row, or a few at one end, hold a whole fraction of the column. It takes no pass over the rows between. */
function countsRowsTwice({ values, sum, least, most, place }: Summands): boolean {
  const isNear = (a: number, b: number): boolean => Math.abs(a - b) <= 1e-9 * Math.abs(sum) + place / 2;
  const largest = Math.max(most, -least);
  const copies = Math.round(Math.abs(sum) / largest);
  if (copies >= 3 && copies <= MOST_COPIES && isNear(copies * largest, Math.abs(sum))) return true;
  const reach = Math.min(values.length / 3, 1000);
  let [top, bottom] = [0, 0];
  for (let i = 0; i < reach; i++) {
    top += values[i] || 0;
    bottom += values[values.length - 1 - i] || 0;
    if (i > 0 && (isNear(2 * top, sum) || isNear(2 * bottom, sum))) return true;
  }
  return false;
}

/** The column to search by, if there is a reason to search. */
export function leadOfGroups(columns: readonly Summands[]): Summands | undefined {
  if (columns[0].values.length < FEWEST_ROWS) return undefined;
  return columns
    .filter((column) => column.sum !== 0 && countsRowsTwice(column))
    .sort((a, b) => b.digits - a.digits)[0];
}

/** The rows that share each value of the key, where none of its cells is empty. */
function groupsBy(key: readonly Texts[], isSum: Uint8Array): number[][] {
  const groups = new Map<number, number[]>();
  const blanks = key.map(({ levels }) => levels.indexOf(""));
  for (let row = 0; row < isSum.length; row++) {
    if (isSum[row] || key.some(({ codes }, i) => codes[row] === blanks[i])) continue;
    const code = key.reduce((sum, { codes, levels }) => sum * levels.length + codes[row], 0);
    const group = groups.get(code) ?? [];
    group.push(row);
    groups.set(code, group);
  }
  return [...groups.values()].filter((group) => group.length > 1);
}

/** The rows that each sum one group, as one of its rows or from outside. */
function claimOf(
  groups: readonly number[][],
  lead: Summands,
  columns: readonly Summands[],
  labels: readonly Texts[],
  isSum: Uint8Array,
): Claim {
  const { values } = lead;
  const rounded = (value: number): number => Number(value.toPrecision(9));
  const blanksIn = (row: number): number =>
    labels.filter(({ levels, codes }) => levels[codes[row]] === "").length;
  const rowWith = new Map(Array.from(values, (value, row) => [rounded(value), row]));
  const rows = new Set<number>();
  let evidence = 0;
  for (const members of groups) {
    const sum = members.reduce((total, row) => total + (values[row] || 0), 0);
    const halves = members.filter((row) => rounded(values[row]) === rounded(sum / 2));
    const inside = halves.sort((a, b) => blanksIn(b) - blanksIn(a)).at(0);
    const row = inside ?? rowWith.get(rounded(sum));
    if (row === undefined || isSum[row] || rows.has(row)) continue;
    // The subtotal of a single row is its copy, and only a lacking label tells the two apart.
    if (halves.length > 1 && blanksIn(halves[0]) === blanksIn(halves[1])) continue;
    const tries = members.length === 2 ? 1 : inside === undefined ? values.length : members.length;
    evidence +=
      weighSum(columns, { row, start: 0, end: members.length, members }, isSum).evidence - Math.log(tries);
    rows.add(row);
  }
  return rows.size >= COVERED_SHARE * groups.length
    ? { rows: [...rows], evidence }
    : { rows: [], evidence: 0 };
}

/** The subtotals by each pair of labels and by each label, of those that have `enough` evidence. */
export function findGroupTotals(
  lead: Summands,
  columns: readonly Summands[],
  labels: readonly Texts[],
  enough: number,
): number[] {
  const isSum = new Uint8Array(lead.values.length);
  const pairs = labels.flatMap((first, i) => labels.slice(i + 1).map((second) => [first, second]));
  return [...pairs, ...labels.map((label) => [label])].flatMap((key) => {
    const { rows, evidence } = claimOf(groupsBy(key, isSum), lead, columns, labels, isSum);
    if (evidence < enough) return [];
    for (const row of rows) isSum[row] = 1;
    return rows;
  });
}
