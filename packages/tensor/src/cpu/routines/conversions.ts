import { routine, times } from "../../generator/code.js";
import { loadReal } from "../../generator/scalars.js";
import { VECTOR_BYTES } from "../../generator/vectors.js";
import { TILE } from "../layout.js";

// Between the iteration's float64 vectors and the working precision of K.

/** Copies float64 vectors to the working precision, and rounds the originals to match. One task a vector. */
export const roundVectors = routine(
  "roundVectors",
  ["task", "scratch", "vectors", "wideStride", "out", "stride", "length"],
  (code, { task, vectors, wideStride, out, stride, length }) => {
    const from = code.let(vectors.step(task, wideStride));
    const to = code.let(out.step(task, stride));
    code.for(0, length, 1, (i) => {
      const value = code.let(loadReal(from.step(i, 8), "double").to(code.lanes.precision));
      code.store(code.at(to, i), value);
      code.store(from.step(i, 8), value.to("double"));
    });
  },
);

/** out = ridges · vectors + the sum of the partials, in float64 and in a fixed order. One task a tile of rows. */
export const sumPartials = routine(
  "sumPartials",
  ["task", "scratch", "partials", "bands", "stride", "vectors", "vectorCount", "ridges", "out", "wideStride"],
  (code, { task, partials, bands, stride, vectors, vectorCount, ridges, out, wideStride }) => {
    const { doubles } = code.lanes;
    code.for(0, vectorCount, 1, (vector) =>
      code.for(task.mul(TILE), task.add(1).mul(TILE), 16, (row) => {
        const offset = code.let(vector.mul(wideStride).step(row, 8));
        const sums = times(8, (v) =>
          code.let(
            doubles
              .load(vectors.add(offset), v * VECTOR_BYTES)
              .mul(doubles.load(ridges.step(row, 8), v * VECTOR_BYTES)),
          ),
        );
        code.for(0, bands, 1, (band) => {
          const source = code.let(code.at(partials.step(band.mul(vectorCount).add(vector), stride), row));
          for (const [v, sum] of sums.entries())
            code.set(sum, sum.add(code.lanes.loadAsDouble(source, 2 * v * code.lanes.elementBytes)));
        });
        for (const [v, sum] of sums.entries()) code.store(out.add(offset), sum, v * VECTOR_BYTES);
      }),
    );
  },
);
