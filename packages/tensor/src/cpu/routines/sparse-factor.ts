import { type Code, type Routine, routine, times, wideRoutine } from "../../generator/code.js";
import { transposed } from "../../generator/math.js";
import { type Int, type IntLike, int, loadReal, type Real, real } from "../../generator/scalars.js";
import { VECTOR_BYTES, type Vector, WIDEST_VECTOR_BYTES } from "../../generator/vectors.js";
import { KERNEL_FIELDS, STRIP, TILE, triangle } from "../layout.js";
import { clear, copy, tileBytes, tileOf, tileRowBytes, triangleOf } from "./dense.js";
import { type KernelShape, shapeName } from "./kernel-shape.js";
import { kernelBlock } from "./kernel-tiles.js";
import { lineBytes } from "./terms.js";

// A sparse lower-triangular G with GᵀG ≈ (K + diag(ridge))⁻¹, in which each row depends only on its nearest earlier
// rows: the approximation of Vecchia (1988), as a sparse inverse Cholesky factor (Schäfer, Katzfuss and Owhadi, 2021).

const SPARSE = ["task", "scratch", "count", "exactTiles", "neighbours", "coefficients"] as const;
const ROWS = [...SPARSE, "kernel", "points", "ridges", "stored", "storedTiles", "mayRead"] as const;

/** Rows of a factor that are computed together. The lower triangle has spare rows, so that the last ones need no other code. */
const ROWS_AT_ONCE = 4;

const trianglesBytes = (slots: number): number => triangle(slots + ROWS_AT_ONCE) * WIDEST_VECTOR_BYTES;

export function sparseScratchBytes(stripBytes: number, slots: number, elementBytes: number): number {
  const points = (slots / STRIP) * stripBytes + STRIP * STRIP * elementBytes;
  return TILE * TILE * elementBytes + trianglesBytes(slots) + points;
}

/** Turns each strip of a tile of points into a row for each point, in place, or with `back` into a strip again. */
export const turnStrips = routine(
  "turnStrips",
  ["task", "scratch", "points", "stripBytes", "back"],
  (code, { task, scratch, points, stripBytes, back }) => {
    const [element, line] = [int(code.lanes.elementBytes), int(lineBytes(code))];
    const lines = code.let(stripBytes.div(line));
    const row = code.let(stripBytes.div(STRIP));
    const [from, to] = [back, back.equals(0)].map((isRows) => ({
      point: code.let(isRows.select(row, element)),
      line: code.let(isRows.select(element, line)),
    }));
    code.for(0, TILE / STRIP, 1, (index) => {
      const strip = code.let(points.step(task.mul(TILE / STRIP).add(index), stripBytes));
      copy(code, scratch, strip, lines.mul(STRIP));
      code.for(0, STRIP, 1, (point) =>
        code.for(0, lines, 1, (j) =>
          code.store(
            strip.step(point, to.point).step(j, to.line),
            code.load(scratch.step(point, from.point).step(j, from.line)),
          ),
        ),
      );
    });
  },
);

/** Packs the listed points, which lie in rows, into strips. It reads and writes up to a vector of lines too many. */
const gatherPoints = wideRoutine(
  "gatherPoints",
  ["out", "points", "stripBytes", "members", "count"],
  (code, { out, points, stripBytes, members, count }) => {
    const { lanes } = code;
    const rowBytes = code.let(stripBytes.div(STRIP));
    code.for(0, count, lanes.count, (first) => {
      const target = code.let(code.at(out.step(first.div(STRIP), stripBytes), first.rem(STRIP)));
      code.for(0, rowBytes, lanes.bytes, (offset) => {
        const rows = times(lanes.count, (i) =>
          code.let(lanes.load(points.step(members.step(first, 4).load(4 * i), rowBytes).add(offset))),
        );
        for (const [j, line] of transposed(code, rows).entries())
          code.store(target.step(offset, STRIP), line, j * lineBytes(code));
      });
    });
  },
);

/** The vector at (i, j) of a lower triangle in which each lane has a matrix of its own. */
const laneEntry = (code: Code, triangles: Int, i: IntLike, j: IntLike): Int =>
  triangles.step(triangleOf(int(i)).add(j), code.lanes.bytes);

/**
 * Factors each lane's matrix as L · Lᵀ, and writes the last row of L⁻¹ after it. A small factorisation is one long
 * chain of dependent steps, so only several side by side fill the processor.
 */
const solveLanes = wideRoutine("solveLanes", ["triangles", "size"], (code, { triangles, size }) => {
  const { lanes } = code;
  const at = (i: IntLike, j: IntLike): Int => code.let(laneEntry(code, triangles, i, j));
  const one = lanes.of(1);
  clear(code, at(size, 0), size.add(ROWS_AT_ONCE).mul((ROWS_AT_ONCE - 1) * lanes.count));
  code.for(0, size, 1, (j) => {
    const own = at(j, 0);
    const end = code.let(j.mul(lanes.bytes));
    code.for(j, size, ROWS_AT_ONCE, (first) => {
      const rows = times(ROWS_AT_ONCE, (i) => at(first.add(i), 0));
      const sums = rows.map(() => code.let(lanes.of(0)));
      code.for(0, end, lanes.bytes, (k) => {
        const factor = code.let(lanes.load(own.add(k)));
        for (const [i, sum] of sums.entries()) code.set(sum, lanes.load(rows[i].add(k)).mulAdd(factor, sum));
      });
      for (const [i, row] of rows.entries()) code.store(row.add(end), lanes.load(row.add(end)).sub(sums[i]));
    });
    // A pivot that rounding has eaten leaves its row almost out. The diagonal keeps the inverse.
    const pivot = code.let(lanes.load(own.add(end)));
    const inverse = code.let(one.div(pivot.above(lanes.pick(1e-6, 1e-13)).select(pivot, one).sqrt()));
    code.store(own.add(end), inverse);
    const entry = code.let(own.add(end));
    code.for(j.add(1), size, 1, (i) => {
      code.advance(entry, i.mul(lanes.bytes));
      code.store(entry, lanes.load(entry).mul(inverse));
    });
  });
  const g = at(size, 0);
  code.store(g.step(size.sub(1), lanes.bytes), lanes.of(-1));
  code.for(0, size, 1, (fromEnd) => {
    const i = code.let(size.sub(fromEnd).sub(1));
    const [row, end] = [at(i, 0), code.let(i.mul(lanes.bytes))];
    const value = code.let(
      lanes
        .of(0)
        .sub(lanes.load(g.add(end)))
        .mul(lanes.load(row.add(end))),
    );
    code.store(g.add(end), value);
    code.for(0, end, lanes.bytes, (k) =>
      code.store(g.add(k), lanes.load(row.add(k)).mulAdd(value, lanes.load(g.add(k)))),
    );
  });
});

/** Copies the upper triangle of a row's block into one lane, with the ridges. An empty slot stands apart from the others. */
function fillLane(slots: number): Routine<"lane" | "block" | "members" | "ridges"> {
  return wideRoutine(`fillLane/${slots}`, ["lane", "block", "members", "ridges"], (code, given) => {
    const { lane, block, members } = given;
    const { bytes, precision } = code.lanes;
    const row = code.let(members.load(4 * (slots - 1)));
    const to = code.let(lane);
    code.for(0, slots, 1, (i) => {
      const first = code.let(code.at(block, i));
      code.for(first, first.step(i.add(1), tileRowBytes(code)), tileRowBytes(code), (from) => {
        code.store(to, code.load(from));
        code.advance(to, bytes);
      });
      const ridge = code.load(code.at(given.ridges, members.step(i, 4).load()));
      code.store(to.sub(bytes), code.load(to.sub(bytes)).add(ridge));
    });
    code.for(0, slots - 1, 1, (slot) =>
      code.when(members.step(slot, 4).load().equals(row), () =>
        code.for(0, slots, 1, (other) => {
          const low = code.let(slot.min(other));
          const value = slot.equals(other).select(real(1, precision), real(0, precision));
          code.store(laneEntry(code, lane, slot.add(other).sub(low), low), value);
        }),
      ),
    );
  });
}

/**
 * Computes the rows of G from each row's neighbours, with the points in rows. One task a tile of rows past `exactTiles`.
 * With `mayRead`, kernel values are read from the first `storedTiles` tiles of K, or else computed to the same bits.
 */
export function sparseRows(shape: KernelShape, slots: number): Routine<(typeof ROWS)[number]> {
  return wideRoutine(`sparseRows/${shapeName(shape)}/${slots}`, ROWS, (code, given) => {
    const { scratch: block, kernel, ridges } = given;
    const { lanes } = code;
    const stripBytes = code.let(kernel.load(KERNEL_FIELDS.stripBytes));
    const triangles = code.let(block.add(tileBytes(code)));
    const points = code.let(triangles.add(trianglesBytes(slots)));

    const read = (members: Int): void =>
      code.for(0, slots, 1, (i) =>
        code.for(i, slots, 1, (j) => {
          const [a, b] = [i, j].map((slot) => code.let(members.step(slot, 4).load()));
          const low = code.let(a.min(b));
          const high = code.let(a.add(b).sub(low));
          const tile = tileOf(code, given.stored, high.div(TILE), low.div(TILE));
          const value = code.load(code.at(tile, high.rem(TILE).mul(TILE).add(low.rem(TILE))));
          code.store(code.at(block.step(i, tileRowBytes(code)), j), value);
        }),
      );
    const compute = (members: Int): void => {
      code.call(gatherPoints, { out: points, points: given.points, stripBytes, members, count: slots });
      const square = { rowPoints: points, rowCount: slots, columnPoints: points, columnCount: slots };
      const values = (form: KernelShape) => (): void =>
        code.call(kernelBlock(form), { kernel, ...square, upperOnly: 1, out: block });
      // Neighbours are so near that an expansion of their distances would mostly be done again.
      code.when(given.mayRead, values(shape), values({ ...shape, expands: false }));
    };

    const tileRow = code.let(given.task.add(given.exactTiles));
    const isStored = code.let(given.mayRead.and(triangleOf(tileRow.add(1)).below(given.storedTiles.add(1))));
    code.for(tileRow.mul(TILE), tileRow.add(1).mul(TILE), lanes.count, (first) => {
      code.for(0, lanes.count, 1, (lane) => {
        const members = code.let(given.neighbours.step(first.add(lane), 4 * slots));
        code.when(
          isStored,
          () => read(members),
          () => compute(members),
        );
        code.call(fillLane(slots), { lane: code.at(triangles, lane), block, members, ridges });
      });
      code.call(solveLanes, { triangles, size: slots });
      code.for(0, lanes.count, 1, (lane) => {
        const from = code.let(code.at(laneEntry(code, triangles, slots, 0), lane));
        const g = code.let(given.coefficients.step(first.add(lane), slots * lanes.elementBytes));
        code.for(0, slots, 1, (slot) =>
          code.store(code.at(g, slot), code.load(from.step(slot, lanes.bytes))),
        );
      });
    });
  });
}

const APPLY = [
  ...SPARSE,
  "end",
  "chosen",
  "vectorCount",
  "vectors",
  "wideStride",
  "out",
  "stride",
  "spare",
] as const;

/** The bytes of `spare` that each task of `applySparse` needs. */
export const sparseSpareBytes = (count: number): number => 2 * VECTOR_BYTES * count;

/**
 * Of each float64 vector `chosen[i]`, cut after `exactTiles` into (r₁, r₂), vector i of out gets (r₁, G₂₂ᵀG₂₂ · r₂),
 * using the rows of G before `end`. A task takes a vector for each of the lanes in 128 bits.
 */
export function applySparse(slots: number): Routine<(typeof APPLY)[number]> {
  return routine(`applySparse/${slots}`, APPLY, (code, given) => {
    const { task, count } = given;
    const { lanes } = code;
    const exact = code.let(given.exactTiles.mul(TILE).min(count));
    const residuals = code.let(given.spare.step(task.mul(count), sparseSpareBytes(1)));
    const results = code.let(residuals.step(count, VECTOR_BYTES));
    const first = code.let(task.mul(lanes.count));
    const eachVector = (visit: (lane: Int, input: (i: Int) => Real) => void): void =>
      code.for(0, given.vectorCount.sub(first).min(lanes.count), 1, (lane) => {
        const input = code.let(
          given.vectors.step(given.chosen.step(first.add(lane), 4).load(), given.wideStride),
        );
        visit(lane, (i) => loadReal(input.step(i, 8), "double").to(lanes.precision));
      });

    clear(code, residuals, count.mul(2 * lanes.count));
    eachVector((lane, input) =>
      code.for(exact, given.end, 1, (i) =>
        code.store(code.at(residuals.step(i, VECTOR_BYTES), lane), input(i)),
      ),
    );
    code.for(exact, given.end, 1, (row) => {
      const members = code.let(given.neighbours.step(row, 4 * slots));
      const g = code.let(given.coefficients.step(row, slots * lanes.elementBytes));
      const eachFour = (visit: (i: number, offset: Int, coefficient: Vector) => void): void =>
        code.for(0, slots, 4, (slot) =>
          times(4, (i) => {
            const offset = code.let(
              members
                .step(slot, 4)
                .load(4 * i)
                .mul(VECTOR_BYTES),
            );
            visit(i, offset, lanes.broadcast(code.at(g, slot), i * lanes.elementBytes));
          }),
        );
      const sums = times(4, () => code.let(lanes.of(0)));
      eachFour((i, offset, factor) =>
        code.set(sums[i], lanes.load(residuals.add(offset)).mulAdd(factor, sums[i])),
      );
      const total = code.let(sums[0].add(sums[1]).add(sums[2].add(sums[3])));
      eachFour((_, offset, factor) =>
        code.store(results.add(offset), total.mulAdd(factor, lanes.load(results.add(offset)))),
      );
    });
    eachVector((lane, input) => {
      const out = code.let(given.out.step(first.add(lane), given.stride));
      code.for(0, exact, 1, (i) => code.store(code.at(out, i), input(i)));
      code.for(exact, count, 1, (i) =>
        code.store(code.at(out, i), code.load(code.at(results.step(i, VECTOR_BYTES), lane))),
      );
    });
  });
}
