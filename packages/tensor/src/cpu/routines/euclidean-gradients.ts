import { type Code, type Routine, routine, times, wideRoutine } from "../../generator/code.js";
import { type Int, int } from "../../generator/scalars.js";
import { KERNEL_FIELDS, STRIP, TILE } from "../layout.js";
import { combine, copy, tileBytes, tileRowBytes } from "./dense.js";
import { KernelMath, type KernelShape, shapeName } from "./kernel-shape.js";
import { lineBytes, normLine, pointAddress } from "./terms.js";

// A Euclidean gradient Σ w·α·(z - x) is taken as z·Σ w·α - Σ w·α·x, which is a product of matrices.
// For each output, the totals have a tile's row for each line of a strip. A numeric column's holds Σ w·α·x, the next
// one Σ w·α, and a level's the weight that the centres of that level carry. In a tile of pairs, a row is a centre.

/** Below this share of the query's squared length, a pair's weight is so large that w·z - w·x would cancel. */
const CANCELLING_SHARE = 1e-4;

/** The columns of α·x that are formed at once, few enough to stay in the cache beside the pairs' weights. */
const COLUMNS_AT_ONCE = 32;

const TILE_PAIR = ["kernel", "queries", "centres", "width", "sums", "pairWeights"] as const;
const TOTALS = [...TILE_PAIR, "weights", "outputs", "totals"] as const;

type Given = Readonly<Record<(typeof TOTALS)[number], Int>>;

const fieldOf = (code: Code, kernel: Int, field: keyof typeof KERNEL_FIELDS): Int =>
  code.let(kernel.load(KERNEL_FIELDS[field]));

/** Runs `visit` with the addresses of each output's weights and totals. */
function eachOutput(code: Code, given: Given, visit: (alphas: Int, totals: Int) => void): void {
  const totalsBytes = fieldOf(code, given.kernel, "stripBytes").mul(TILE / STRIP);
  code.for(0, given.outputs, 1, (output) =>
    visit(
      code.let(given.weights.step(output, tileRowBytes(code))),
      code.let(given.totals.step(output, totalsBytes)),
    ),
  );
}

/** Turns the sums of the terms into the pairs' weights. `cancelling` gets a number that is 0 unless some pair cancels. */
function weighPairs(shape: KernelShape): Routine<(typeof TILE_PAIR)[number] | "cancelling"> {
  return wideRoutine(`weighPairs/${shapeName(shape)}`, [...TILE_PAIR, "cancelling"], (code, given) => {
    const { lanes } = code;
    const math = new KernelMath(code, shape, given.kernel);
    const stride = tileRowBytes(code);
    const cancelling = code.let(0);
    code.for(0, given.width, lanes.count, (query) => {
      const least = code.let(lanes.of(Number.POSITIVE_INFINITY));
      const first = code.let(query.mul(lanes.elementBytes));
      code.for(first, tileBytes(code), 4 * stride, (at) => {
        const sums = times(4, (i) => code.let(lanes.load(given.sums.add(at), i * stride)));
        code.set(
          least,
          sums.reduce((a, b) => a.min(b), least),
        );
        const weights = sums.map((sum) => code.let(math.gradientWeight(math.begin(sum))));
        for (const [i, weight] of weights.entries())
          code.store(given.pairWeights.add(at), weight, i * stride);
      });
      const norms = lanes.load(
        pointAddress(code, given.queries, query, math.stripBytes).add(normLine(code, math)),
      );
      code.set(cancelling, cancelling.or(norms.mul(CANCELLING_SHARE).above(least).maskBits()));
    });
    code.store(given.cancelling, cancelling);
  });
}

const addLevels = wideRoutine("addLevels", TOTALS, (code, given) => {
  const { lanes } = code;
  const line = lineBytes(code);
  const [columns, features, stripBytes] = (
    ["numericColumns", "categoricalFeatures", "stripBytes"] as const
  ).map((field) => fieldOf(code, given.kernel, field));
  eachOutput(code, given, (alphas, totals) =>
    code.for(0, TILE, 1, (centre) => {
      const alpha = code.let(lanes.broadcast(code.at(alphas, centre)));
      const offsets = code.let(pointAddress(code, given.centres, centre, stripBytes).step(columns, line));
      code.for(0, given.width, STRIP, (query) => {
        const weights = code.let(code.at(given.pairWeights.step(centre, tileRowBytes(code)), query));
        const factors = times(STRIP / lanes.count, (v) =>
          code.let(lanes.load(weights, v * lanes.bytes).mul(alpha)),
        );
        code.for(offsets, offsets.step(features, line), line, (at) => {
          const total = code.let(code.at(totals.step(at.load(), TILE / STRIP), query));
          for (const [v, factor] of factors.entries())
            code.store(total, lanes.load(total, v * lanes.bytes).add(factor), v * lanes.bytes);
        });
      });
    }),
  );
});

/** Adds w·α·(x - z) for the pairs that cancel, and sets their weights to 0. The lanes beside them add exactly nothing. */
const addCancelling = wideRoutine("addCancelling", TOTALS, (code, given) => {
  const { lanes } = code;
  const line = lineBytes(code);
  const columns = fieldOf(code, given.kernel, "numericColumns");
  const stripBytes = fieldOf(code, given.kernel, "stripBytes");
  code.for(0, given.width, lanes.count, (query) => {
    const z = code.let(pointAddress(code, given.queries, query, stripBytes));
    const limit = code.let(lanes.load(z.add(stripBytes).sub(line)).mul(CANCELLING_SHARE));
    code.for(0, TILE, 1, (centre) => {
      const at = code.let(code.at(centre.mul(tileRowBytes(code)), query));
      const all = code.let(lanes.load(given.pairWeights.add(at)));
      const near = code.let(all.and(limit.above(lanes.load(given.sums.add(at)))));
      code.when(near.differs(0).maskBits(), () => {
        code.store(given.pairWeights.add(at), all.sub(near));
        const x = code.let(pointAddress(code, given.centres, centre, stripBytes));
        eachOutput(code, given, (alphas, totals) => {
          const factor = code.let(near.mul(lanes.broadcast(code.at(alphas, centre))));
          code.for(0, columns.mul(line), line, (offset) => {
            const total = code.let(code.at(totals.step(offset, TILE / STRIP), query));
            const difference = lanes.broadcast(x.add(offset)).sub(lanes.load(z.add(offset)));
            code.store(total, difference.mulAdd(factor, lanes.load(total)));
          });
        });
      });
    });
  });
});

const PRODUCTS = [...TOTALS, "spare", "ahead", "aheadEnd"] as const;

const addProducts = wideRoutine("addGradientProducts", PRODUCTS, (code, given) => {
  const { lanes } = code;
  const stride = tileRowBytes(code);
  const columns = fieldOf(code, given.kernel, "numericColumns");
  const stripBytes = fieldOf(code, given.kernel, "stripBytes");
  eachOutput(code, given, (alphas, totals) =>
    code.for(0, columns.add(1), COLUMNS_AT_ONCE, (first) => {
      const count = code.let(columns.sub(first).min(COLUMNS_AT_ONCE));
      code.for(0, TILE, STRIP, (centre) => {
        const parts = times(STRIP / lanes.count, (v) =>
          code.let(lanes.load(code.at(alphas, centre), v * lanes.bytes)),
        );
        const x = code.let(
          pointAddress(code, given.centres, centre, stripBytes).step(first, lineBytes(code)),
        );
        const target = code.let(code.at(given.spare, centre));
        code.for(target, target.step(count, stride), stride, (at) => {
          for (const [v, alpha] of parts.entries())
            code.store(at, lanes.load(x, v * lanes.bytes).mul(alpha), v * lanes.bytes);
          // The same line of the next tile of centres.
          code.hint(x.step(TILE / STRIP, stripBytes));
          code.advance(x, lineBytes(code));
        });
      });
      code.when(count.below(COLUMNS_AT_ONCE), () => {
        copy(code, given.spare.step(count, stride), alphas, TILE);
        code.advance(count, 1);
      });
      code.call(combine("add"), {
        ...{ out: totals.step(first, stride), outStride: stride, outCount: count },
        ...{ factors: given.spare, factorStride: stride, factorStep: int(lanes.elementBytes) },
        ...{ rows: given.pairWeights, rowStride: stride, rowCount: TILE, width: given.width },
        ...{ ahead: given.ahead, aheadEnd: given.aheadEnd },
      });
      code.set(given.aheadEnd, int(0));
    }),
  );
});

/**
 * Adds what one tile of centres gives to the totals of the first `width` queries of a tile, from the sums of their terms.
 * `width` is whole strips. `pairWeights` and `spare` are a tile of scratch each.
 */
export function addEuclidean(shape: KernelShape): Routine<(typeof PRODUCTS)[number]> {
  const profile = { ...shape, expands: false };
  return routine(`addEuclidean/${shapeName(profile)}`, PRODUCTS, (code, given) => {
    code.call(weighPairs(profile), { ...given, cancelling: given.spare });
    code.when(given.kernel.load(KERNEL_FIELDS.categoricalFeatures), () => code.call(addLevels, given));
    code.when(given.spare.load(), () => code.call(addCancelling, given));
    code.call(addProducts, given);
  });
}
