import { type Code, type Int, laneSums, routine, times, VECTOR_BYTES } from "@tabwise/tensor/internal";
import { type Access, byElement, byVector, inGroups, overElements } from "./elements.js";

// Products of dense, row-major matrices of any size, with no padding or transposed copies: many are used once, on one row.
// An entry's terms are added in the same order wherever its row lies, so no row's result depends on the others.

/** The part of the result that one task computes. */
export interface Tile {
  readonly rows: number;
  readonly columns: number;
}

export const DOT_TILE: Tile = { rows: 64, columns: 64 };
export const MIX_TILE: Tile = { rows: 32, columns: 128 };

/** This many rows of b stay in the first cache, even when they lie a power of two apart. */
const MIX_DEPTH = 16;
export const MIX_SCRATCH: number = MIX_TILE.rows * MIX_DEPTH;

const PRODUCT = ["task", "scratch", "out", "a", "b", "rows", "columns", "depth"] as const;

function place(
  code: Code,
  tile: Tile,
  { task, rows, columns }: Readonly<Record<"task" | "rows" | "columns", Int>>,
): Readonly<Record<"top" | "left" | "height" | "width", Int>> {
  const across = code.let(columns.add(tile.columns - 1).div(tile.columns));
  const top = code.let(task.div(across).mul(tile.rows));
  const left = code.let(task.rem(across).mul(tile.columns));
  return {
    top,
    left,
    height: code.let(rows.sub(top).min(tile.rows)),
    width: code.let(columns.sub(left).min(tile.columns)),
  };
}

/** out += a · bᵀ. */
export const addDots = /* @__PURE__ */ routine("neural/addDots", PRODUCT, (code, given) => {
  const { lanes } = code;
  const { out, a, b, columns, depth } = given;
  const { top, left, height, width } = place(code, DOT_TILE, given);
  inGroups(code, width, 4, (j, across) =>
    inGroups(code, height, 2, (i, down) => {
      const aRows = times(down, (n) => code.let(code.at(a, top.add(i).add(n).mul(depth))));
      const bRows = times(across, (n) => code.let(code.at(b, left.add(j).add(n).mul(depth))));
      const sums = aRows.map(() => bRows.map(() => code.let(lanes.of(0))));
      overElements(code, depth, (at, { load }, isWhole) => {
        // A single element fills every lane, so each takes its share.
        const xs = aRows.map((row) =>
          code.let(isWhole ? load(row.add(at)) : load(row.add(at)).mul(1 / lanes.count)),
        );
        const ys = bRows.map((row) => code.let(load(row.add(at))));
        for (const [n, own] of sums.entries()) {
          for (const [m, sum] of own.entries()) code.set(sum, xs[n].mulAdd(ys[m], sum));
        }
      });
      const { load, store } = across === 1 ? byElement(code) : byVector(code);
      for (const [n, own] of sums.entries()) {
        const target = code.let(code.at(out, top.add(i).add(n).mul(columns).add(left).add(j)));
        for (let m = 0; m < across; m += lanes.count) {
          const totals = laneSums(
            code,
            times(lanes.count, (lane) => own[(m + lane) % across]),
          );
          store(target, load(target, m * lanes.elementBytes).add(totals), m * lanes.elementBytes);
        }
      }
    }),
  );
});

/** out += a · b, where a's entry (i, k) is element i · rowStep + k · depthStep. That covers aᵀ too. */
export const addMixes = /* @__PURE__ */ routine(
  "neural/addMixes",
  [...PRODUCT, "rowStep", "depthStep"],
  (code, given) => {
    const { lanes } = code;
    const { scratch, out, a, b, columns, depth, rowStep, depthStep } = given;
    const { top, left, height, width } = place(code, MIX_TILE, given);
    const rowBytes = code.let(columns.mul(lanes.elementBytes));
    const lineBytes = MIX_TILE.rows * lanes.elementBytes;
    const end = code.let(width.mul(lanes.elementBytes));
    code.for(0, depth, MIX_DEPTH, (start) => {
      const count = code.let(depth.sub(start).min(MIX_DEPTH));
      code.for(0, count, 1, (k) => {
        const source = code.let(code.at(a, top.mul(rowStep).add(start.add(k).mul(depthStep))));
        const line = code.let(scratch.step(k, lineBytes));
        code.for(line, code.at(line, height), lanes.elementBytes, (at) => {
          code.store(at, code.load(source));
          code.advance(source, rowStep.mul(lanes.elementBytes));
        });
      });
      const strip = (offset: Int, vectors: number, { load, store }: Access): void =>
        inGroups(code, height, 2, (i, down) => {
          const targets = times(down, (n) =>
            code.let(code.at(out, left).step(top.add(i).add(n), rowBytes).add(offset)),
          );
          const sums = targets.map((target) =>
            times(vectors, (v) => code.let(load(target, v * VECTOR_BYTES))),
          );
          const row = code.let(code.at(b, left).step(start, rowBytes).add(offset));
          const first = code.let(code.at(scratch, i));
          code.for(first, first.step(count, lineBytes), lineBytes, (at) => {
            const values = times(vectors, (v) => code.let(load(row, v * VECTOR_BYTES)));
            for (const [n, own] of sums.entries()) {
              const factor = code.let(lanes.broadcast(at, n * lanes.elementBytes));
              for (const [v, sum] of own.entries()) code.set(sum, values[v].mulAdd(factor, sum));
            }
            code.advance(row, rowBytes);
          });
          for (const [n, own] of sums.entries()) {
            for (const [v, sum] of own.entries()) store(targets[n], sum, v * VECTOR_BYTES);
          }
        });
      const [wide, whole] = [4, 1].map((vectors) => code.let(end.and(-vectors * VECTOR_BYTES)));
      code.for(0, wide, 4 * VECTOR_BYTES, (offset) => strip(offset, 4, byVector(code)));
      code.for(wide, whole, VECTOR_BYTES, (offset) => strip(offset, 1, byVector(code)));
      code.for(whole, end, lanes.elementBytes, (offset) => strip(offset, 1, byElement(code)));
    });
  },
);

/** For each of `count` runs of `length` elements: target[to…] += factor · source[from…]. Runs may overlap, so it is one task. */
export const addScaledRuns = /* @__PURE__ */ routine(
  "neural/addScaledRuns",
  ["task", "scratch", "target", "source", "to", "from", "factors", "count", "length"],
  (code, { target, source, to, from, factors, count, length }) =>
    code.for(0, count, 1, (run) => {
      const output = code.let(code.at(target, to.step(run, 4).load()));
      const input = code.let(code.at(source, from.step(run, 4).load()));
      const factor = code.let(code.lanes.broadcast(code.at(factors, run)));
      overElements(code, length, (at, { load, store }) =>
        store(output.add(at), load(input.add(at)).mulAdd(factor, load(output.add(at)))),
      );
    }),
);
