import { type Code, wideRoutine } from "../../../generator/code.js";
import { type Int, int } from "../../../generator/scalars.js";
import { CELL_BYTES, RANGES, SHARD, SPLIT } from "./layout.js";

// One task a shard. A list of rows has a spare twin, `spare` bytes further on.

const ROW_BYTES = 4;
/** Adding it leaves the nearest integer in the low bits of a float64. */
const ROUNDER = 1.5 * 2 ** 52;

/** Sorts rows into two runs without a branch, and keeps their order. `finish` returns where the runs meet and end. */
function twoRuns(
  code: Code,
  start: Int,
  spare: Int,
): { put(row: Int, isSecond: Int): void; finish(): [Int, Int] } {
  const [first, second] = [code.let(start), code.let(start.add(spare))];
  return {
    put(row, isSecond): void {
      const move = code.let(isSecond.mul(ROW_BYTES));
      code.store(first, row);
      code.store(second, row);
      code.advance(second, move);
      code.set(first, first.add(ROW_BYTES).sub(move));
    },
    finish(): [Int, Int] {
      const [from, to] = [code.let(start.add(spare)), code.let(first)];
      const vectorBytes = code.lanes.count * CELL_BYTES;
      const copyBy = (bytes: number, copy: () => void): void =>
        code.while(second.sub(from).atLeast(bytes), () => {
          copy();
          code.advance(from, bytes);
          code.advance(to, bytes);
        });
      copyBy(vectorBytes, () => code.store(to, code.lanes.load(from)));
      copyBy(ROW_BYTES, () => code.store(to, from.load()));
      return [first, to];
    },
  };
}

function storeRange(code: Code, range: Int, start: Int, end: Int): void {
  code.store(range, start);
  code.store(range, end, RANGES.end);
}

/** Packs the training rows' pairs, and samples the rows whose draw is below `keep`. The scales are addresses. */
export const startTree = /* @__PURE__ */ wideRoutine(
  "treeStart",
  [
    ...(["task", "scratch", "shards", "ranges", "slots", "spare", "gradients", "hessians"] as const),
    ...(["output", "rows", "gradientScale", "hessianScale", "pairs", "draws", "rowDraw", "keep"] as const),
  ],
  (code, given) => {
    const { task, shards, ranges, slots, spare, pairs, keep } = given;
    const [gradients, hessians] = [given.gradients, given.hessians].map((all) =>
      code.let(all.step(given.output.mul(given.rows), CELL_BYTES)),
    );
    const draws = code.let(given.draws.add(given.rowDraw));
    const { lanes } = code;
    const shard = code.let(shards.step(task, SHARD.bytes));
    const [start, end, list] = [SHARD.trainStart, SHARD.trainEnd, SHARD.list].map((field) =>
      code.let(shard.load(field)),
    );
    const [gradientScale, hessianScale] = [given.gradientScale, given.hessianScale].map((at) =>
      code.let(lanes.broadcast(at)),
    );
    code.for(start.mul(CELL_BYTES), end.mul(CELL_BYTES), lanes.count * CELL_BYTES, (at) => {
      const upper = lanes.load(gradients.add(at)).mul(gradientScale).add(ROUNDER).shiftBitsLeft(32);
      const lower = lanes.load(hessians.add(at)).mul(hessianScale).add(ROUNDER).subBits(ROUNDER);
      code.store(pairs.add(at), upper.addBits(lower));
    });

    const runs = twoRuns(code, list, spare);
    code.for(start, end, 1, (row) => runs.put(row, draws.add(row).loadByte().atLeast(keep)));
    const [middle, last] = runs.finish();
    code.for(shard.load(SHARD.heldStart), shard.load(SHARD.heldEnd), 1, (row) => {
      code.store(last, row);
      code.advance(last, ROW_BYTES);
    });
    const root = code.let(ranges.step(task.mul(slots), RANGES.bytes));
    storeRange(code, root.add(RANGES.sampled), list, middle);
    storeRange(code, root.add(RANGES.others), middle, last);
  },
);

/** Carries out `splitCount` splits. */
export const splitRows = /* @__PURE__ */ wideRoutine(
  "treeSplitRows",
  ["task", "scratch", "ranges", "slots", "spare", "splits", "splitCount"],
  (code, { task, ranges, slots, spare, splits, splitCount: count }) => {
    const own = code.let(ranges.step(task.mul(slots), RANGES.bytes));
    code.for(splits, splits.step(count, SPLIT.bytes), SPLIT.bytes, (split) => {
      const [column, bin] = [SPLIT.column, SPLIT.bin].map((field) => code.let(split.load(field)));
      code.for(0, RANGES.bytes, RANGES.others, (part) => {
        const [left, right] = [SPLIT.slot, SPLIT.newSlot].map((field) =>
          code.let(own.step(split.load(field), RANGES.bytes).add(part)),
        );
        const start = code.let(left.load());
        const runs = twoRuns(code, start, spare);
        code.for(start, left.load(RANGES.end), ROW_BYTES, (at) => {
          const row = code.let(at.load());
          runs.put(row, bin.below(column.add(row).loadByte()));
        });
        const [middle, end] = runs.finish();
        storeRange(code, left, start, middle);
        storeRange(code, right, middle, end);
      });
    });
  },
);

function forRowsOf(code: Code, node: Int, visit: (row: Int) => void): void {
  for (const part of [RANGES.sampled, RANGES.others])
    code.for(node.load(part), node.load(part + RANGES.end), ROW_BYTES, (at) => visit(at.load()));
}

/** Sums the pairs of all the rows in each leaf into `totals`, which has a cell for each shard and slot. */
export const sumLeaves = /* @__PURE__ */ wideRoutine(
  "treeSumLeaves",
  ["task", "scratch", "ranges", "slots", "leafCount", "pairs", "totals"],
  (code, { task, ranges, slots, leafCount: count, pairs, totals }) =>
    code.for(task.mul(slots), task.mul(slots).add(count), 1, (leaf) => {
      const cell = code.let(totals.step(leaf, CELL_BYTES));
      for (const half of [0, 4]) code.store(cell, int(0), half);
      const total = code.let(cell.loadLong());
      forRowsOf(code, code.let(ranges.step(leaf, RANGES.bytes)), (row) =>
        code.set(total, total.add(pairs.step(row, CELL_BYTES).loadLong())),
      );
      code.store(cell, total);
    }),
);

/** Adds the value of each leaf to the scores of its rows. */
export const addLeaves = /* @__PURE__ */ wideRoutine(
  "treeAddLeaves",
  ["task", "scratch", "ranges", "slots", "leafCount", "values", "scores", "output", "rows"],
  (code, { task, ranges, slots, leafCount, values, scores, output, rows }) =>
    code.for(0, leafCount, 1, (slot) => {
      const own = code.let(scores.step(output.mul(rows), CELL_BYTES));
      const value = code.let(code.load(values.step(slot, CELL_BYTES)));
      forRowsOf(code, code.let(ranges.step(task.mul(slots).add(slot), RANGES.bytes)), (row) => {
        const score = code.let(own.step(row, CELL_BYTES));
        code.store(score, code.load(score).add(value));
      });
    }),
);
