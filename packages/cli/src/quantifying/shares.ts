import type { Label, Matrix, RunOptions, Table } from "@tabwise/core";
import { joinInstances, plural, progressSpan, takeInstances } from "@tabwise/core/toolkit";
import {
  type AggregativeQuantifier,
  prevalenceFromLabels,
  prevalenceFromProbabilities,
} from "@tabwise/quantify";
import { partsOf } from "../predictions.js";
import { alignColumns, shorten } from "../terminal/format.js";
import type { Terminal } from "../terminal/terminal.js";
import { driftAllowances } from "./drift.js";
import type { Group } from "./groups.js";
import { methodOf } from "./quantifiers.js";

interface Share {
  readonly class: Label;
  readonly estimate: number;
  readonly low: number;
  readonly high: number;
  /** The share of rows that the classifier gives this label. */
  readonly naive: number;
}

interface Shares {
  readonly rows: number;
  readonly shares: readonly Share[];
}

/** The JSON form. */
export interface Result extends Shares {
  readonly method: string;
  readonly groups?: readonly (Shares & { readonly group: string | null })[];
}

type Outputs = Label[] | Matrix | Float64Array;

function naiveCount(outputs: Outputs, classes: readonly Label[]): Float64Array {
  if (Array.isArray(outputs)) return prevalenceFromLabels(outputs, classes);
  if (!(outputs instanceof Float64Array)) return prevalenceFromProbabilities(outputs, { binarize: true });
  return prevalenceFromLabels(
    Array.from(outputs, (score) => score > 0),
    [false, true],
  );
}

function take(outputs: Outputs, rows: Int32Array): Outputs {
  return outputs instanceof Float64Array
    ? Float64Array.from(rows, (row) => outputs[row])
    : takeInstances(outputs, rows);
}

async function classifyInParts(
  quantifier: AggregativeQuantifier,
  batch: Table,
  terminal: Terminal,
): Promise<Outputs> {
  const parts: Outputs[] = [];
  for (const { rows, run } of partsOf(batch, "Classifying", terminal))
    parts.push(await quantifier.classify(rows, run));
  if (!(parts[0] instanceof Float64Array)) return joinInstances(parts as (Label[] | Matrix)[]);
  return Float64Array.from((parts as Float64Array[]).flatMap((part) => [...part]));
}

/** Classifies each row once, for the whole batch and for its groups. */
export async function estimateShares(
  quantifier: AggregativeQuantifier,
  batch: Table,
  groups: readonly Group[] | undefined,
  seed: number | undefined,
  terminal: Terminal,
): Promise<Result> {
  const { classes } = quantifier;
  const allowances = driftAllowances(quantifier, terminal);
  const all = await classifyInParts(quantifier, batch, terminal);
  const steps = 1 + (groups?.length ?? 0);
  const sharesOf = async (outputs: Outputs, step: number): Promise<Share[]> => {
    const run: RunOptions = progressSpan(terminal.during("Estimating"), step / steps, (step + 1) / steps);
    const { estimate, low, high } = await quantifier.aggregateWithIntervals(outputs, { ...run, seed });
    const naive = naiveCount(outputs, classes);
    return classes.map((label, k) => ({
      class: label,
      estimate: estimate[k],
      low: Math.max(0, low[k] - allowances[k]),
      high: Math.min(1, high[k] + allowances[k]),
      naive: naive[k],
    }));
  };
  const whole = { method: methodOf(quantifier), rows: batch.rowCount, shares: await sharesOf(all, 0) };
  if (!groups) return whole;
  const parts = [];
  for (const [i, { name, rows }] of groups.entries()) {
    parts.push({ group: name, rows: rows.length, shares: await sharesOf(take(all, rows), i + 1) });
  }
  return { ...whole, groups: parts };
}

const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

const cellsOf = ({ class: label, estimate, low, high, naive }: Share): string[] => [
  shorten(String(label), 40),
  percent(estimate),
  `${percent(low)} to ${percent(high)}`,
  percent(naive),
];

export function describeShares({ method, rows, shares, groups }: Result, by: string | undefined): string[] {
  const header = ["Class", "Share", "95% interval", "Naive count"];
  const lines = [
    `Class shares of ${plural(rows, "row")}, by ${method}`,
    "",
    ...alignColumns([header, ...shares.map(cellsOf)], [1, 2, 3]),
  ];
  if (!groups) return lines;
  const grouped = groups.flatMap((part) =>
    part.shares.map((share, k) => [
      ...(k === 0 ? [shorten(part.group ?? "(missing)", 40), String(part.rows)] : ["", ""]),
      ...cellsOf(share),
    ]),
  );
  return [
    ...lines,
    "",
    ...alignColumns([[shorten(by ?? "", 40), "Rows", ...header], ...grouped], [1, 3, 4, 5]),
  ];
}
