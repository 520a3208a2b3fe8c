import type { Column, NumericColumn } from "@tabwise/core";
import { describe } from "@tabwise/core/toolkit";
import { profileValues } from "../columns/profile.js";
import { percent, showNumber, showValue } from "../format.js";
import type { Part } from "../schema/bins.js";
import type { ColumnSchema, NumericSchema } from "../schema/schema.js";
import { sum } from "../statistics.js";
import { textParts } from "../text/reasons.js";
import type { Gap } from "./mixture.js";

/** A median that changes this many times over suggests another unit. */
const OTHER_UNIT = 3;

function partsOf(known: ColumnSchema, bins: number): Part[] {
  if (known.type === "text") return textParts(known);
  const one = (own: number, what: string): Part => ({ what, has: (bin) => bin === own });
  const empty = one(bins - 1, "are empty");
  if (known.type === "category") {
    const listed = known.levels.slice(0, bins - 2).map((level, bin) => one(bin, `are ${describe(level)}`));
    return [empty, one(bins - 2, "have a new or rare value"), ...listed];
  }
  const edges = known.edges.map((edge) => showValue(edge, known.type));
  if (known.type === "boolean")
    return [empty, ...edges.slice(1).map((flag, at) => one(at + 1, `are ${flag}`))];
  const [lower, upper] = known.type === "date" ? ["before", "after"] : ["below", "above"];
  return [
    empty,
    one(0, `are ${lower} ${edges[1]}`),
    ...edges
      .slice(1)
      .map(
        (edge, at): Part => ({ what: `are ${upper} ${edge}`, has: (bin) => bin >= at + 2 && bin < bins - 1 }),
      ),
    ...edges.slice(2).map((edge, at) => one(at + 2, `are ${upper} ${edges[at + 1]} and up to ${edge}`)),
  ];
}

function unitNote({ values }: NumericColumn, { quantiles }: NumericSchema): string {
  const { sorted } = profileValues(values);
  const [now, before] = [sorted[sorted.length >> 1], quantiles[2]];
  const ratio = now / before;
  if (!Number.isFinite(ratio) || ratio <= 0 || Math.max(ratio, 1 / ratio) < OTHER_UNIT) return "";
  return `; its median is ${showNumber(now)}, against ${showNumber(before)} in training, so check its unit`;
}

/** On this scale, a change from 1% to 6% of the rows is larger than one from 45% to 55%, as it is for the distance. */
const angleOf = (share: number): number => Math.asin(Math.sqrt(Math.min(1, share)));

/** The largest change in the column, in words. */
export function describeGap(column: Column, known: ColumnSchema, { found, expected }: Gap): string {
  const parts = partsOf(known, found.length).map(({ what, has }) => {
    const [now, before] = [found, expected].map((shares) => sum(shares.filter((_, bin) => has(bin))));
    return { what, now, before, change: Math.abs(angleOf(now) - angleOf(before)) };
  });
  // A column gone blank or unknown also empties every other bin by as much, and comes first.
  const { what, now, before } = parts.reduce((largest, part) =>
    part.change > largest.change + 1e-6 ? part : largest,
  );
  const note = column.type === "number" && known.type === "number" ? unitNote(column, known) : "";
  return `${percent(now)} of the rows ${what}, where ${percent(before)} were expected${note}`;
}
