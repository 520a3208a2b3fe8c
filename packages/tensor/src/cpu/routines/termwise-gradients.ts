import { type Code, type Routine, times, wideRoutine } from "../../generator/code.js";
import type { Int } from "../../generator/scalars.js";
import { TILE } from "../layout.js";
import { tileRowBytes } from "./dense.js";
import { KernelMath, type KernelShape, shapeName } from "./kernel-shape.js";
import { groupAt, lineBytes, pointAddress, sumTerms } from "./terms.js";

// Gradients of the kernels in which each term has a slope of its own. Queries go in groups of two vectors. For each
// output, a group has a total for each line of a strip: the gradient itself for a numeric column, and for a level's
// line the weight that the centres of that level carry.

/** The bytes of slopes that are kept at once for each column, few enough to stay in the cache. */
export const SLOPE_BYTES = 512;

export const groupBytes = (code: Code): number => 2 * code.lanes.bytes;

export const groupTotalsBytes = (code: Code, stripBytes: Int): Int =>
  stripBytes.div(lineBytes(code)).mul(groupBytes(code));

const TERMWISE = [
  "kernel",
  "query",
  "centres",
  "weights",
  "outputs",
  "totals",
  "pairWeights",
  "slopes",
] as const;

/** Adds what one tile of centres gives to the totals of one group. */
export function addTermwise(shape: KernelShape): Routine<(typeof TERMWISE)[number]> {
  return wideRoutine(`addTermwise/${shapeName(shape)}`, TERMWISE, (code, given) => {
    const { lanes } = code;
    const { pairWeights } = given;
    const math = new KernelMath(code, shape, given.kernel);
    const [line, group] = [lineBytes(code), groupBytes(code)];
    const batch = SLOPE_BYTES / group;
    const totalsBytes = code.let(groupTotalsBytes(code, math.stripBytes));
    const vectors = groupAt(code, math, given.query);

    code.for(0, TILE, batch, (first) => {
      const eachFour = (visit: (index: Int, centre: Int, weights: Int, slopes: Int) => void): void =>
        code.for(0, batch, 4, (index) =>
          visit(
            first.add(index),
            code.let(pointAddress(code, given.centres, first.add(index), math.stripBytes)),
            code.let(pairWeights.step(index, group)),
            given.slopes.step(index.mul(group), math.numericColumns),
          ),
        );
      eachFour((_, scalars, weights, slopes) => {
        const sums = sumTerms(code, math, { scalars, count: 4, vectors }, slopes);
        for (const [i, sum] of sums.flat().entries()) code.store(weights, math.begin(sum), i * lanes.bytes);
      });
      code.for(pairWeights, pairWeights.add(batch * group), 4 * lanes.bytes, (at) => {
        const values = times(4, (i) => code.let(math.gradientWeight(lanes.load(at, i * lanes.bytes))));
        for (const [i, value] of values.entries()) code.store(at, value, i * lanes.bytes);
      });
      eachFour((index, centre, weights, slopes) =>
        code.for(0, given.outputs, 1, (output) => {
          const alphas = code.let(code.at(given.weights.step(output, tileRowBytes(code)), index));
          const factors = times(4, (j) => {
            const alpha = code.let(lanes.broadcast(alphas, j * lanes.elementBytes));
            return times(2, (v) => code.let(lanes.load(weights, (2 * j + v) * lanes.bytes).mul(alpha)));
          });
          const totals = code.let(given.totals.step(output, totalsBytes));

          const offsets = code.let(centre.step(math.numericColumns, line));
          code.for(offsets, offsets.step(math.categoricalFeatures, line), line, (at) => {
            for (const [j, pair] of factors.entries()) {
              const total = code.let(totals.step(at.load(j * lanes.elementBytes).div(line), group));
              for (const [v, factor] of pair.entries())
                code.store(total, lanes.load(total, v * lanes.bytes).add(factor), v * lanes.bytes);
            }
          });

          const kept = code.let(slopes);
          code.for(totals, totals.step(math.numericColumns, group), group, (total) => {
            for (let v = 0; v < 2; v++) {
              const sum = factors.reduce(
                (sofar, pair, j) => lanes.load(kept, (2 * j + v) * lanes.bytes).mulAdd(pair[v], sofar),
                lanes.load(total, v * lanes.bytes),
              );
              code.store(total, sum, v * lanes.bytes);
            }
            code.advance(kept, 4 * group);
          });
        }),
      );
    });
  });
}
