import { type Code, times } from "../../generator/code.js";
import type { Int } from "../../generator/scalars.js";
import type { Vector } from "../../generator/vectors.js";
import { NEAR_SHARE, STRIP } from "../layout.js";
import { isCostly, type KernelMath, type KernelShape } from "./kernel-shape.js";

// The innermost loops: the sums of the terms between a few points, read as scalars, and two vectors of points.

/** Variables, by point and then by vector. */
type Sums = Vector[][];

/** Loads vector 0 or 1 of a group of points, from the line at a byte offset in their strips. */
export type Group = (vector: number, line: Int) => Vector;

interface Pairs {
  /** A variable with the address of the first of `count` points in one strip. */
  readonly scalars: Int;
  readonly count: number;
  readonly vectors: Group;
}

export const lineBytes = (code: Code): number => STRIP * code.lanes.elementBytes;

/** Their sums fill half of the registers, unless each term needs many of its own. */
export const pointsAtOnce = (code: Code, shape: KernelShape): number =>
  isCostly(shape) ? 4 : code.lanes.registers / 4;

/** The address of a packed point's first element. */
export function pointAddress(code: Code, points: Int, index: Int, stripBytes: Int): Int {
  return code.at(points.step(index.div(STRIP), stripBytes), index.rem(STRIP));
}

/** Two vectors of points, from the one at `first` on. */
export function groupAt(code: Code, math: KernelMath, first: Int): Group {
  const { lanes } = code;
  const start = code.let(first);
  if (2 * lanes.count <= STRIP) return (vector, line) => lanes.load(start.add(line), vector * lanes.bytes);
  const strips = [start, code.let(start.add(math.stripBytes))];
  return (vector, line) => lanes.load(strips[vector].add(line));
}

/** The offset in a strip of the squared lengths. */
export const normLine = (code: Code, math: KernelMath): Int => math.stripBytes.sub(lineBytes(code));

/** Runs `step` for each numeric column and each pair of a point and a vector. */
function eachPair(
  code: Code,
  math: KernelMath,
  { scalars, count, vectors }: Pairs,
  step: (x: Vector, z: Vector, point: number, vector: number, offset: Int) => void,
): void {
  const { lanes } = code;
  const line = lineBytes(code);
  code.for(0, math.numericColumns.mul(line), line, (offset) => {
    const zs = times(2, (v) => code.let(vectors(v, offset)));
    for (let point = 0; point < count; point++) {
      const x = code.let(lanes.broadcast(scalars.add(offset), point * lanes.elementBytes));
      for (const [v, z] of zs.entries()) step(x, z, point, v, offset);
    }
  });
}

const zeroSums = (code: Code, { count }: Pairs): Sums =>
  times(count, () => times(2, () => code.let(code.lanes.of(0))));

function sumDifferences(code: Code, math: KernelMath, pairs: Pairs, slopes?: Int): Sums {
  const { bytes } = code.lanes;
  const sums = zeroSums(code, pairs);
  eachPair(code, math, pairs, (x, z, point, v, offset) => {
    const slope = math.addTerm(sums[point][v], z.sub(x));
    if (slopes)
      code.store(
        slopes.step(offset, (2 * pairs.count * bytes) / lineBytes(code)),
        slope,
        (2 * point + v) * bytes,
      );
  });
  return sums;
}

/** ‖x‖² + ‖z‖² - 2x·z takes one operation a column rather than two. Where it cancels, differences replace it. */
function sumExpanded(code: Code, math: KernelMath, pairs: Pairs): Sums {
  const { lanes } = code;
  const sums = zeroSums(code, pairs);
  eachPair(code, math, pairs, (x, z, point, v) => code.set(sums[point][v], x.mulAdd(z, sums[point][v])));
  const last = code.let(normLine(code, math));
  const ownNorm = (point: number): Vector =>
    lanes.broadcast(pairs.scalars.add(last), point * lanes.elementBytes);
  const norms = times(2, (v) => code.let(pairs.vectors(v, last)));
  for (const [point, own] of sums.entries()) {
    const norm = code.let(ownNorm(point));
    for (const [v, sum] of own.entries()) code.set(sum, sum.mulAdd(-2, norm.add(norms[v])));
  }
  const [first, second] = norms.map((norm, v) =>
    norm.mul(NEAR_SHARE).above(sums.map((own) => own[v]).reduce((a, b) => a.min(b))),
  );
  code.when(first.or(second).maskBits(), () => {
    // Lane by lane, so that a pair's distance depends neither on its order nor on the points beside it.
    for (const [point, exact] of sumDifferences(code, math, pairs).entries()) {
      for (const [v, sum] of sums[point].entries())
        code.set(
          sum,
          pairs.vectors(v, last).min(ownNorm(point)).mul(NEAR_SHARE).above(sum).select(exact[v], sum),
        );
    }
  });
  return sums;
}

/** With `slopes`, each term's slope is stored there, in the order: column, point, vector. */
export function sumTerms(code: Code, math: KernelMath, pairs: Pairs, slopes?: Int): Sums {
  const line = lineBytes(code);
  const sums = math.shape.expands
    ? sumExpanded(code, math, pairs)
    : sumDifferences(code, math, pairs, slopes && code.let(slopes));
  const offsets = code.let(pairs.scalars.step(math.numericColumns, line));
  code.for(offsets, offsets.step(math.categoricalFeatures, line), line, (at) => {
    for (const [point, own] of sums.entries()) {
      const shares = code.let(at.load(point * code.lanes.elementBytes));
      for (const [v, sum] of own.entries()) code.set(sum, sum.add(pairs.vectors(v, shares)));
    }
  });
  return sums;
}
