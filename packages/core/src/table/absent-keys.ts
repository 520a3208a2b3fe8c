import { describe, nearestName, plural } from "../messages.js";
import type { Warning } from "../progress.js";

interface Gap {
  readonly row: number;
  readonly similar: string | undefined;
  count: number;
}

/**
 * Warns of the `names` that some records lack. An absent key is a missing value, so where `mayBeAbsent` allows one, it is only
 * reported if the record has a similar key in its place, or has none of the names.
 */
export function absentKeys(
  argument: string,
  records: readonly object[],
  names: readonly string[],
  mayBeAbsent: (name: string) => boolean = () => true,
): Warning[] {
  const known = new Set(names);
  const gaps = new Map<string, Gap>();
  const lookalikes = new Map<string, string | undefined>();
  for (const [row, record] of records.entries()) {
    const keys = Object.keys(record);
    const strangers = keys.filter((key) => !known.has(key));
    if (keys.length - strangers.length === known.size) continue;
    for (const name of names) {
      if (Object.hasOwn(record, name)) continue;
      const question = JSON.stringify([name, strangers]);
      if (!lookalikes.has(question)) {
        // A key that stands beside the name in any record is another column.
        const alone = (key: string): boolean =>
          !records.some((other) => Object.hasOwn(other, key) && Object.hasOwn(other, name));
        const nearest = nearestName(name, strangers);
        lookalikes.set(question, nearest !== undefined && alone(nearest) ? nearest : undefined);
      }
      const similar = lookalikes.get(question);
      const isForeign = keys.length > 0 && strangers.length === keys.length;
      if (similar === undefined && !isForeign && mayBeAbsent(name)) continue;
      const gap = gaps.get(name) ?? { row, similar, count: 0 };
      gap.count++;
      gaps.set(name, gap);
    }
  }
  return [...gaps].map(([column, { row, similar, count }]) => ({
    code: "MISSING_KEY",
    message:
      `${argument} lacks the key ${describe(column)} in ${plural(count, "record")}, first at row ${row}, so the model gets no value there. ` +
      (similar === undefined
        ? "Add it, as null if the value is unknown."
        : `Is ${describe(similar)} misspelt?`),
    ...{ column, count, total: records.length },
  }));
}
