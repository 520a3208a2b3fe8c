import { Rng } from "../rng.js";
import { allRows, heldOut, randomSplit, type Split, shuffled, stratifiedHoldOut } from "../splits.js";
import type { SplitRows, Splitter, SplitterName } from "./splitter.js";

/** Folds in time hold out this share of the rows between them, so that even the first has enough to learn from. */
const NEWEST_SHARE = 0.5;
/** Under both time and groups, the held-out groups may take this share of the earlier rows out of training. */
const MOST_PURGED = 1 / 3;

const inRandomOrder = ({ train, test }: Split, rng: Rng): Split => ({ train: shuffled(train, rng), test });

const isUsable = ({ train, test }: Split): boolean => train.length > 0 && test.length > 0;

const nothingHeldOut = (count: number): Split => ({ train: allRows(count), test: allRows(0) });

function foldsFrom(foldOf: Int32Array, folds: number, rng: Rng): Split[] {
  return Array.from({ length: folds }, (_, fold) => inRandomOrder(heldOut(foldOf, fold), rng)).filter(
    isUsable,
  );
}

const random: Required<Splitter> = {
  name: "random",
  folds({ count, labels }, { folds, seed }) {
    const rng = new Rng(seed);
    const order = rng.permutation(count);
    const dealt = labels ? [...order].sort((a, b) => labels[a] - labels[b]) : order;
    const foldOf = new Int32Array(count);
    for (let place = 0; place < count; place++) foldOf[dealt[place]] = place % folds;
    return foldsFrom(foldOf, folds, rng);
  },
  holdOut: ({ count, labels }, { trainProp, seed }) =>
    labels ? stratifiedHoldOut(labels, trainProp, new Rng(seed)) : randomSplit(count, { trainProp, seed }),
};

/** The groups of `rows` in order of first appearance, and the rows that each group has among them. */
function countGroups(groups: Int32Array, rows: Int32Array): { present: number[]; sizes: Int32Array } {
  const sizes = new Int32Array(1 + groups.reduce((most, group) => Math.max(most, group), 0));
  const present: number[] = [];
  for (const row of rows) if (sizes[groups[row]]++ === 0) present.push(groups[row]);
  return { present, sizes };
}

/** The rows of each group, largest first, and otherwise in the order of `rows`. */
function rowsByGroup(groups: Int32Array, rows: Int32Array): Int32Array[] {
  const { present, sizes } = countGroups(groups, rows);
  const next = new Int32Array(sizes.length);
  const grouped = new Int32Array(rows.length);
  let end = 0;
  const members = present
    .sort((a, b) => sizes[b] - sizes[a])
    .map((group) => {
      next[group] = end;
      end += sizes[group];
      return grouped.subarray(next[group], end);
    });
  for (const row of rows) grouped[next[groups[row]]++] = row;
  return members;
}

/** Each row's part. Groups go, largest first, to the part that is furthest short of its share of their classes. */
function partsByGroup(rows: SplitRows, shares: readonly number[], rng: Rng): Int32Array {
  const { count, labels = new Int32Array(count), groups = allRows(count) } = rows;
  const totals: number[] = [];
  for (const label of labels) totals[label] = (totals[label] ?? 0) + 1;
  const members = rowsByGroup(groups, rng.permutation(count));
  const parts = shares.map((share) => ({ share, size: 0, counts: new Int32Array(totals.length) }));
  const partOf = new Int32Array(count);
  for (const [index, group] of members.entries()) {
    const mustFill = parts.filter(({ size }) => size === 0).length >= members.length - index;
    let [best, least] = [0, Number.POSITIVE_INFINITY];
    for (const [part, { share, size, counts }] of parts.entries()) {
      if (mustFill && size > 0) continue;
      // The size of the part only breaks ties.
      let filled = (1e-6 * (size + group.length / 2)) / count;
      for (const row of group) filled += (counts[labels[row]]++ + 0.5) / totals[labels[row]] ** 2;
      for (const row of group) counts[labels[row]]--;
      if (filled / share < least) [best, least] = [part, filled / share];
    }
    parts[best].size += group.length;
    for (const row of group) {
      parts[best].counts[labels[row]]++;
      partOf[row] = best;
    }
  }
  return partOf;
}

const byGroup: Required<Splitter> = {
  name: "group",
  folds(rows, { folds, seed }) {
    const rng = new Rng(seed);
    return foldsFrom(partsByGroup(rows, new Array(folds).fill(1 / folds), rng), folds, rng);
  },
  holdOut(rows, { trainProp, seed }) {
    const rng = new Rng(seed);
    const split = inRandomOrder(heldOut(partsByGroup(rows, [trainProp, 1 - trainProp], rng), 1), rng);
    return isUsable(split) ? split : nothingHeldOut(rows.count);
  },
};

/** Rows of equal time keep their order. It is several times quicker than a sort that calls back for each pair. */
function oldestFirst(time: Float64Array): Int32Array {
  const sorted = time.toSorted();
  const order = new Int32Array(time.length);
  const taken = new Int32Array(time.length);
  for (let row = 0; row < time.length; row++) {
    let first = 0;
    for (let end = time.length; first < end; ) {
      const middle = (first + end) >> 1;
      if (sorted[middle] < time[row]) first = middle + 1;
      else end = middle;
    }
    order[first + taken[first]++] = row;
  }
  return order;
}

/** A split at each of these shares of the rows, moved to the nearest change of time. Each tests up to the next. */
function forwardSplits({ count, time }: SplitRows, shares: readonly number[], rng: Rng): Split[] {
  if (!time) return [];
  const order = oldestFirst(time);
  const changes = allRows(count).filter((place) => place > 0 && time[order[place]] > time[order[place - 1]]);
  if (changes.length === 0) return [];
  const nearest = (wanted: number): number =>
    changes.reduce((best, place) => (Math.abs(place - wanted) < Math.abs(best - wanted) ? place : best));
  const cuts = [...new Set(shares.map((share) => nearest(share * count)))];
  return cuts.map((cut, index) => ({
    train: shuffled(order.subarray(0, cut), rng),
    test: order.slice(cut, cuts[index + 1]).sort(),
  }));
}

/** Takes the held-out groups out of training. Where that would leave too little, fewer groups are held out. */
function withOtherGroups({ train, test }: Split, { groups }: SplitRows, rng: Rng): Split {
  if (!groups) return { train, test };
  const earlier = countGroups(groups, train).sizes;
  const later = countGroups(groups, test).present;
  const held = new Set<number>();
  let purged = 0;
  for (const group of shuffled(later, rng)) {
    const size = earlier[group];
    const room = held.size === 0 ? train.length - 1 : Math.max(purged, MOST_PURGED * train.length);
    if (purged + size > room) continue;
    held.add(group);
    purged += size;
  }
  return {
    train: train.filter((row) => !held.has(groups[row])),
    test: test.filter((row) => held.has(groups[row])),
  };
}

function inTime(name: "time" | "group-time"): Required<Splitter> {
  const splitsAt = (rows: SplitRows, shares: readonly number[], seed: number): Split[] => {
    const rng = new Rng(seed);
    const splits = forwardSplits(rows, shares, rng);
    return name === "time"
      ? splits
      : splits.map((split) => withOtherGroups(split, rows, rng)).filter(isUsable);
  };
  return {
    name,
    folds: (rows, { folds, seed }) =>
      splitsAt(
        rows,
        Array.from({ length: folds }, (_, fold) => 1 - NEWEST_SHARE * (1 - fold / folds)),
        seed,
      ),
    holdOut: (rows, { trainProp, seed }) =>
      splitsAt(rows, [trainProp], seed)[0] ?? nothingHeldOut(rows.count),
  };
}

export function namedSplitter(name: SplitterName): Required<Splitter> {
  if (name === "random") return random;
  return name === "group" ? byGroup : inTime(name);
}
