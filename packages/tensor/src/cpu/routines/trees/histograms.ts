import { type Code, times, wideRoutine } from "../../../generator/code.js";
import { type Int, int } from "../../../generator/scalars.js";
import { CELL_BYTES, FEATURE_GROUP, GROUP, LINE_BYTES, RANGES, SPLIT } from "./layout.js";
import { acrossLine } from "./lines.js";

/** Rows whose bins and pairs stay in the cache while each group of features reads them in turn. */
const BLOCK_ROWS = 128;
/** A larger table does not stay in the cache from one tree to the next. */
const MOST_CACHED_BYTES = 2 ** 20;

/** Adds the rows that are listed from `start` to `end` to one group's histograms. A bin's line holds `origin` + bin · 2^`shift`. */
const addRows = /* @__PURE__ */ wideRoutine(
  "treeAddRows",
  ["start", "end", "bins", "rowBytes", "pairs", "origin", "shift", "features"],
  (code, { start, end, bins, rowBytes, pairs, origin, shift, features }) => {
    for (let count = GROUP; count > 0; count--) {
      code.when(features.equals(count), () =>
        code.for(start, end, 4, (at) => {
          const row = code.let(at.load());
          const pair = code.let(pairs.step(row, CELL_BYTES).loadLong());
          const own = code.let(bins.step(row, rowBytes));
          times(count, (feature) => {
            const line = code.let(origin.add(own.loadByte(feature).shiftLeft(shift)).and(-LINE_BYTES));
            code.store(line, line.loadLong(feature * CELL_BYTES).add(pair), feature * CELL_BYTES);
          });
        }),
      );
    }
  },
);

/** Asks for the bins and pairs of the rows that are listed from `start` to `end`, many at once. */
const fetchRows = /* @__PURE__ */ wideRoutine(
  "treeFetchRows",
  ["start", "end", "bins", "rowBytes", "pairs"],
  (code, { start, end, bins, rowBytes, pairs }) =>
    code.for(start, end, 4, (at) => {
      const row = code.let(at.load());
      const own = code.let(bins.step(row, rowBytes));
      code.prefetch(pairs.step(row, CELL_BYTES));
      code.prefetch(own);
      code.prefetch(own.add(rowBytes).sub(GROUP));
    }),
);

function forLinesOf(code: Code, group: Int, visit: (offset: Int) => void): void {
  const offset = code.let(group.load(FEATURE_GROUP.offset));
  code.for(offset, offset.step(group.load(FEATURE_GROUP.lines), LINE_BYTES), LINE_BYTES, visit);
}

/**
 * The cumulative histograms of both children of `splitCount` splits, or with a count of 0 those of the root. Only the child
 * with fewer rows is counted: the other is the rest of its parent. One task for each shard and slice of the groups.
 */
export const buildHistograms = /* @__PURE__ */ wideRoutine(
  "treeHistograms",
  [
    ...(["task", "scratch", "slices", "groups", "groupCount", "bins", "pairs"] as const),
    ...([
      "ranges",
      "slots",
      "histograms",
      "shardBytes",
      "nodeBytes",
      "splits",
      "splitCount",
      "binDraw",
      "rows",
    ] as const),
  ],
  (code, given) => {
    const { lanes } = code;
    const { task, slices, groups, groupCount, pairs, splits, splitCount: count } = given;
    const [shard, slice] = [code.let(task.div(slices)), code.let(task.rem(slices))];
    const eachGroup = (visit: (group: Int, index: Int) => void): void =>
      code.for(slice, groupCount, slices, (index) =>
        visit(code.let(groups.step(index, FEATURE_GROUP.bytes)), index),
      );
    const rangeOf = (slot: Int): Int => given.ranges.step(shard.mul(given.slots).add(slot), RANGES.bytes);
    const histogramOf = (slot: Int): Int =>
      given.histograms.step(shard, given.shardBytes).step(slot, given.nodeBytes);

    const countRows = (range: Int, target: Int): void => {
      eachGroup((group) =>
        forLinesOf(code, group, (at) =>
          acrossLine(code, (offset) => code.store(target.add(at), lanes.of(0), offset)),
        ),
      );
      const end = code.let(range.load(RANGES.end));
      const rowBytes = code.let(groupCount.mul(GROUP));
      const isLarge = code.let(given.rows.mul(rowBytes.add(CELL_BYTES)).atLeast(MOST_CACHED_BYTES));
      code.for(range.load(), end, 4 * BLOCK_ROWS, (start) => {
        const next = code.let(start.add(4 * BLOCK_ROWS));
        code.when(isLarge, () =>
          code.call(fetchRows, {
            start: next,
            end: end.min(next.add(4 * BLOCK_ROWS)),
            bins: given.bins,
            rowBytes,
            pairs,
          }),
        );
        eachGroup((group, index) => {
          const shift = code.let(int(Math.log2(LINE_BYTES)).sub(group.load(FEATURE_GROUP.shift)));
          code.call(addRows, {
            start,
            end: end.min(next),
            bins: given.bins.step(index, GROUP),
            rowBytes,
            pairs,
            origin: target
              .add(group.load(FEATURE_GROUP.offset))
              .add(given.binDraw.shiftLeft(shift).and(LINE_BYTES - 1)),
            shift,
            features: group.load(FEATURE_GROUP.features),
          });
        });
      });
    };
    const cumulate = (counted: Int, into: Int, sibling?: { parent: Int; into: Int }): void =>
      eachGroup((group) => {
        const sums = acrossLine(code, () => code.let(lanes.of(0)));
        forLinesOf(code, group, (at) =>
          acrossLine(code, (offset, index) => {
            code.set(sums[index], sums[index].addBits(lanes.load(counted.add(at), offset)));
            if (sibling) {
              const rest = lanes.load(sibling.parent.add(at), offset).subBits(sums[index]);
              code.store(sibling.into.add(at), rest, offset);
            }
            code.store(into.add(at), sums[index], offset);
          }),
        );
      });

    code.when(count.equals(0), () => {
      const root = code.let(histogramOf(count));
      countRows(code.let(rangeOf(count)), root);
      cumulate(root, root);
    });
    code.for(splits, splits.step(count, SPLIT.bytes), SPLIT.bytes, (split) => {
      const slots = [split.load(SPLIT.slot), split.load(SPLIT.newSlot)];
      const [leftRows, rightRows] = slots.map((slot) => code.let(rangeOf(slot)));
      const [left, right] = slots.map((slot) => code.let(histogramOf(slot)));
      const sizeOf = (range: Int): Int => range.load(RANGES.end).sub(range.load());
      const isLeft = code.let(sizeOf(leftRows).below(sizeOf(rightRows)));
      // The left slot still holds the parent, so the rows are counted in the right one.
      countRows(code.let(isLeft.select(leftRows, rightRows)), right);
      cumulate(right, code.let(isLeft.select(left, right)), {
        parent: left,
        into: code.let(isLeft.select(right, left)),
      });
    });
  },
);
