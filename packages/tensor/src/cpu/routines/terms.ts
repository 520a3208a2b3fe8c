import { type Code, times } from "../../wasm/code.js";
import type { Int } from "../../wasm/scalars.js";
import { VECTOR_BYTES, type Vector } from "../../wasm/vectors.js";
import { NEAR_SHARE, STRIP } from "../layout.js";
import type { KernelMath } from "./kernel-shape.js";

// The innermost loops: the sums of the terms between four points, read as scalars, and two vectors of points.

/** Variables, by point and then by vector. */
type Sums = Vector[][];

export const lineBytes = (code: Code): number => STRIP * code.lanes.elementBytes;

/** The address of a packed point's first element. */
export function pointAddress(code: Code, points: Int, index: Int, stripBytes: Int): Int {
  return code.at(points.step(index.div(STRIP), stripBytes), index.rem(STRIP));
}

/** The address of a packed point's squared length. */
const normOf = (code: Code, math: KernelMath, point: Int): Int =>
  point.add(math.stripBytes).sub(lineBytes(code));

/** Runs `step` for each numeric column and each pair of a point and a vector. */
function eachPair(
  code: Code,
  math: KernelMath,
  [scalars, vectors]: readonly [Int, Int],
  step: (x: Vector, z: Vector, point: number, vector: number, offset: Int) => void,
): void {
  const { lanes } = code;
  const line = lineBytes(code);
  code.for(0, math.numericColumns.mul(line), line, (offset) => {
    const zs = times(2, (v) => code.let(lanes.load(vectors.add(offset), v * VECTOR_BYTES)));
    for (let point = 0; point < 4; point++) {
      const x = code.let(lanes.broadcast(scalars.add(offset), point * lanes.elementBytes));
      for (const [v, z] of zs.entries()) step(x, z, point, v, offset);
    }
  });
}

const zeroSums = (code: Code): Sums => times(4, () => times(2, () => code.let(code.lanes.of(0))));

function sumDifferences(code: Code, math: KernelMath, pair: readonly [Int, Int], slopes?: Int): Sums {
  const sums = zeroSums(code);
  eachPair(code, math, pair, (x, z, point, v, offset) => {
    const slope = math.addTerm(sums[point][v], z.sub(x));
    if (slopes)
      code.store(
        slopes.step(offset, (8 * VECTOR_BYTES) / lineBytes(code)),
        slope,
        (2 * point + v) * VECTOR_BYTES,
      );
  });
  return sums;
}

/** Not zero if some sum is below `share` of the squared length of its point in the vectors. */
export function anyBelow(code: Code, math: KernelMath, sums: Sums, vectors: Int, share: number): Int {
  const masks = times(2, (v) => {
    const least = sums.map((pair) => pair[v]).reduce((a, b) => a.min(b));
    return code.lanes
      .load(normOf(code, math, vectors), v * VECTOR_BYTES)
      .mul(share)
      .above(least);
  });
  return masks[0].or(masks[1]).maskBits();
}

/** ‖x‖² + ‖z‖² - 2x·z takes one operation a column rather than two. Where it cancels, differences replace it. */
function sumExpanded(code: Code, math: KernelMath, pair: readonly [Int, Int]): Sums {
  const { lanes } = code;
  const sums = zeroSums(code);
  eachPair(code, math, pair, (x, z, point, v) => code.set(sums[point][v], x.mulAdd(z, sums[point][v])));
  const [scalarNorms, vectorNorms] = pair.map((point) => code.let(normOf(code, math, point)));
  const normAt = (v: number): Vector => lanes.load(vectorNorms, v * VECTOR_BYTES);
  const norms = times(2, (v) => code.let(normAt(v)));
  for (const [point, own] of sums.entries()) {
    const norm = code.let(lanes.broadcast(scalarNorms, point * lanes.elementBytes));
    for (const [v, sum] of own.entries()) code.set(sum, sum.mulAdd(-2, norm.add(norms[v])));
  }
  code.when(anyBelow(code, math, sums, pair[1], NEAR_SHARE), () => {
    // Lane by lane, so that a pair's distance depends neither on its order nor on the points beside it.
    for (const [point, exact] of sumDifferences(code, math, pair).entries()) {
      const own = lanes.broadcast(scalarNorms, point * lanes.elementBytes);
      for (const [v, sum] of sums[point].entries()) {
        code.set(sum, normAt(v).min(own).mul(NEAR_SHARE).above(sum).select(exact[v], sum));
      }
    }
  });
  return sums;
}

/** With `slopes`, each term's slope is stored there, in the order: column, point, vector. */
export function sumTerms(code: Code, math: KernelMath, scalars: Int, vectors: Int, slopes?: Int): Sums {
  const { lanes } = code;
  const line = lineBytes(code);
  const pair = [code.let(scalars), code.let(vectors)] as const;
  const sums = math.shape.expands
    ? sumExpanded(code, math, pair)
    : sumDifferences(code, math, pair, slopes && code.let(slopes));
  if (!math.shape.hasCategories) return sums;
  const offsets = code.let(pair[0].step(math.numericColumns, line));
  code.for(offsets, offsets.step(math.categoricalFeatures, line), line, (at) => {
    for (const [point, own] of sums.entries()) {
      const shares = code.let(pair[1].add(at.load(point * lanes.elementBytes)));
      for (const [v, sum] of own.entries()) code.set(sum, sum.add(lanes.load(shares, v * VECTOR_BYTES)));
    }
  });
  return sums;
}
