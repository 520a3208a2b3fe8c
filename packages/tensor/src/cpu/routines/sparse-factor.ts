import { type Routine, routine, times } from "../../generator/code.js";
import { type Int, loadReal, real } from "../../generator/scalars.js";
import { KERNEL_FIELDS, STRIP, TILE } from "../layout.js";
import { cholesky, clear, tileBytes, tileOf, tileRowBytes, triangleOf } from "./dense.js";
import { type KernelShape, shapeName } from "./kernel-shape.js";
import { kernelBlock } from "./kernel-tiles.js";
import { lineBytes, pointAddress } from "./terms.js";

// A sparse lower-triangular G with GᵀG ≈ (K + diag(ridge))⁻¹, in which each row depends only on its nearest earlier
// rows: the approximation of Vecchia (1988), as a sparse inverse Cholesky factor (Schäfer, Katzfuss and Owhadi, 2021).

const SPARSE = ["task", "scratch", "count", "exactTiles", "neighbours", "coefficients"] as const;
const ROWS = [...SPARSE, "kernel", "points", "ridges", "stored", "storedTiles"] as const;

export function sparseScratchBytes(stripBytes: number, elementBytes: number): number {
  return (TILE / STRIP) * stripBytes + TILE * TILE * elementBytes + 16;
}

/**
 * Computes the rows of G from each row's neighbours. One task a tile of rows past `exactTiles`.
 * Kernel values are read from the first `storedTiles` tiles of K where they can be, and else computed, to the same bits.
 */
export function sparseRows(shape: KernelShape, slots: number): Routine<(typeof ROWS)[number]> {
  return routine(`sparseRows/${shapeName(shape)}/${slots}`, ROWS, (code, given) => {
    const { scratch: block, kernel } = given;
    const { elementBytes, precision } = code.lanes;
    const stride = tileRowBytes(code);
    const stripBytes = code.let(kernel.load(KERNEL_FIELDS.stripBytes));
    const points = code.let(block.add(tileBytes(code)));
    const entry = (i: Int, j: Int): Int => code.at(block.step(i, stride), j);

    const firstRow = code.let(given.task.add(given.exactTiles).mul(TILE));
    code.for(firstRow, firstRow.add(TILE).min(given.count), 1, (row) => {
      const members = code.let(given.neighbours.step(row, 4 * slots));
      const member = (slot: Int): Int => members.step(slot, 4);
      // Close the gaps, so that the row itself comes straight after its neighbours.
      const last = code.let(0);
      code.for(0, slots, 1, (slot) => {
        const index = code.let(member(slot).load());
        code.store(member(slot), row);
        code.store(member(last), index);
        code.advance(last, index.below(row));
      });
      const readStored = (): void =>
        code.for(0, slots, 1, (i) =>
          code.for(i.and(-STRIP), slots, 1, (j) => {
            const [a, b] = [i, j].map((slot) => code.let(member(slot).load()));
            const low = code.let(a.min(b));
            const high = code.let(a.add(b).sub(low));
            const tile = tileOf(code, given.stored, high.div(TILE), low.div(TILE));
            code.store(entry(i, j), code.load(code.at(tile, high.rem(TILE).mul(TILE).add(low.rem(TILE)))));
          }),
        );
      code.when(triangleOf(row.div(TILE).add(1)).below(given.storedTiles.add(1)), readStored, () => {
        code.for(0, slots, 1, (slot) => {
          const from = code.let(pointAddress(code, given.points, code.let(member(slot).load()), stripBytes));
          const to = code.let(pointAddress(code, points, slot, stripBytes));
          code.for(0, stripBytes, lineBytes(code), (offset) =>
            code.store(to.add(offset), code.load(from.add(offset))),
          );
        });

        code.call(kernelBlock(shape), {
          kernel,
          rowPoints: points,
          rowCount: slots,
          columnPoints: points,
          columnCount: slots,
          upperOnly: 1,
          out: block,
        });
      });
      code.for(0, slots, 1, (i) => {
        code.store(
          entry(i, i),
          code.load(entry(i, i)).add(code.load(code.at(given.ridges, member(i).load()))),
        );
        // These are never used, but what earlier rows left there could be slow subnormal numbers.
        clear(code, block.step(i, stride), i.and(-STRIP));
      });
      const failed = points.step(TILE / STRIP, stripBytes);
      code.call(cholesky, { matrix: block, stride, size: last.add(1), width: slots, failed });

      // The row of G solves U · g = (0, …, 0, 1).
      const g = code.let(given.coefficients.step(row, slots * elementBytes));
      clear(code, g, slots);
      code.store(code.at(g, last), real(1, precision));
      code.for(0, last.add(1), 1, (fromEnd) => {
        const j = code.let(last.sub(fromEnd));
        const value = code.let(code.load(code.at(g, j)).div(code.load(entry(j, j))));
        code.store(code.at(g, j), value);
        code.for(0, j, 1, (i) =>
          code.store(code.at(g, i), code.load(code.at(g, i)).sub(value.mul(code.load(entry(i, j))))),
        );
      });
    });
  });
}

const APPLY = [...SPARSE, "end", "chosen", "vectors", "wideStride", "out", "stride"] as const;

/**
 * Of the float64 vector `chosen[task]`, cut after `exactTiles` into (r₁, r₂), vector `task` of out gets
 * (r₁, G₂₂ᵀG₂₂ · r₂), using the rows of G before `end`. It needs a vector of scratch.
 */
export function applySparse(slots: number): Routine<(typeof APPLY)[number]> {
  return routine(`applySparse/${slots}`, APPLY, (code, given) => {
    const { task, scratch: residual, count } = given;
    const { elementBytes, precision } = code.lanes;
    const exact = code.let(given.exactTiles.mul(TILE).min(count));
    const input = code.let(given.vectors.step(given.chosen.step(task, 4).load(), given.wideStride));
    const out = code.let(given.out.step(task, given.stride));
    const narrow = (to: Int, start: Int | number, end: Int): void =>
      code.for(start, end, 1, (i) =>
        code.store(code.at(to, i), loadReal(input.step(i, 8), "double").to(precision)),
      );
    clear(code, residual, exact);
    narrow(residual, exact, count);
    clear(code, out, count);

    code.for(exact, given.end, 1, (row) => {
      const members = code.let(given.neighbours.step(row, 4 * slots));
      const g = code.let(given.coefficients.step(row, slots * elementBytes));
      const sums = times(4, () => code.let(real(0, precision)));
      code.for(0, slots, 4, (first) => {
        for (const [i, sum] of sums.entries()) {
          const value = code.load(code.at(residual, members.step(first, 4).load(4 * i)));
          code.set(sum, sum.add(code.load(code.at(g, first), i * elementBytes).mul(value)));
        }
      });
      const total = code.let(sums.reduce((all, sum) => all.add(sum)));
      for (let slot = 0; slot < slots; slot++) {
        const target = code.let(code.at(out, members.load(4 * slot)));
        code.store(target, code.load(target).add(code.load(g, slot * elementBytes).mul(total)));
      }
    });
    narrow(out, 0, exact);
  });
}
