import { routine, wideRoutine } from "../../generator/code.js";
import { type Int, loadReal } from "../../generator/scalars.js";
import type { Vector } from "../../generator/vectors.js";
import { DEPTH_STEP } from "../layout.js";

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

/** Copies vectors in the working precision to float64 ones. One task a vector. */
export const widenVectors = wideRoutine(
  "widenVectors",
  ["task", "scratch", "vectors", "stride", "out", "wideStride", "length"],
  (code, { task, vectors, stride, out, wideStride, length }) => {
    const [from, to] = [code.let(vectors.step(task, stride)), code.let(out.step(task, wideStride))];
    code.for(0, length.roundUp(DEPTH_STEP), code.lanes.doubles.count, (i) =>
      code.store(to.step(i, 8), code.lanes.loadAsDouble(code.at(from, i))),
    );
  },
);

/** The rows of one task of `sumPartials`: long enough runs for memory to stream them. */
export const SUMMED_ROWS = 1024;

/** out = ridges · vectors + the sum of the partials, in float64 and in a fixed order. `length` is whole tiles. */
export const sumPartials = wideRoutine(
  "sumPartials",
  [
    "task",
    "scratch",
    "partials",
    "bands",
    "stride",
    "vectors",
    "vectorCount",
    "ridges",
    "out",
    "wideStride",
    "length",
  ],
  (code, { task, partials, bands, stride, vectors, vectorCount, ridges, out, wideStride, length }) => {
    const { doubles } = code.lanes;
    const vector = code.let(task.rem(vectorCount));
    const first = code.let(task.div(vectorCount).mul(SUMMED_ROWS));
    const [own, sums] = [vectors, out].map((start) => code.let(start.step(vector, wideStride)));
    const eachRow = (value: (row: Int, at: (start: Int) => Vector) => Vector): void =>
      code.for(first, first.add(SUMMED_ROWS).min(length), doubles.count, (row) =>
        code.store(
          sums.step(row, 8),
          value(row, (start) => doubles.load(start.step(row, 8))),
        ),
      );
    eachRow((_, at) => at(own).mul(at(ridges)));
    code.for(0, bands, 1, (band) => {
      const partial = code.let(partials.step(band.mul(vectorCount).add(vector), stride));
      eachRow((row, at) => at(sums).add(code.lanes.loadAsDouble(code.at(partial, row))));
    });
  },
);
