import { type Code, type Routine, wideRoutine } from "../../generator/code.js";
import { type Int, int } from "../../generator/scalars.js";
import type { Vector } from "../../generator/vectors.js";
import { KERNEL_FIELDS, STRIP, TILE } from "../layout.js";
import { clear, tileBytes, tileOf, tileRowBytes, transposeTile } from "./dense.js";
import { addEuclidean } from "./euclidean-gradients.js";
import { isEuclidean, KernelMath, type KernelShape, shapeName, sumsOf } from "./kernel-shape.js";
import { kernelBlock, tilePoints } from "./kernel-tiles.js";
import { lineBytes, pointAddress } from "./terms.js";
import { addTermwise, groupBytes, groupTotalsBytes, SLOPE_BYTES } from "./termwise-gradients.js";

/** Byte offsets in the record of a categorical feature. Its codes are a row of `width` elements for each level. */
export const FEATURE_FIELDS = { firstLine: 0, levels: 4, width: 8, codes: 12 } as const;
export const FEATURE_BYTES = 16;

const FINISH = ["kernel", "features", "query", "totals", "out", "outStride", "spare"] as const;

/** Turns the totals of one output and one vector of queries into float64 gradients. */
function finish(shape: KernelShape): Routine<(typeof FINISH)[number]> {
  return wideRoutine(`finishGradients/${shapeName(shape)}`, FINISH, (code, given) => {
    const { lanes } = code;
    const { query, out, spare } = given;
    const math = new KernelMath(code, shape, given.kernel);
    const line = lineBytes(code);
    const total = (index: Int): Vector =>
      lanes.load(given.totals.step(index, math.isEuclidean ? tileRowBytes(code) : groupBytes(code)));
    const write = (gradient: Vector): void => {
      code.store(spare, gradient);
      for (let lane = 0; lane < lanes.count; lane += lanes.doubles.count)
        code.store(out, lanes.loadAsDouble(spare, lane * lanes.elementBytes), 8 * lane);
      code.advance(out, given.outStride);
    };
    code.for(0, math.numericColumns, 1, (column) => {
      const z = lanes.load(query.step(column, line));
      write(math.isEuclidean ? z.mul(total(math.numericColumns)).sub(total(column)) : total(column));
    });
    code.for(0, math.categoricalFeatures, 1, (index) => {
      const read = (field: number): Int => code.let(given.features.step(index, FEATURE_BYTES).load(field));
      const [firstLine, levels, width, codes] = Object.values(FEATURE_FIELDS).map(read);
      const offsets = code.let(query.step(math.numericColumns.add(index), line));
      const codeOf = (level: Int, column: Int): Int => code.at(codes, level.mul(width).add(column));
      code.for(0, width, 1, (column) => {
        code.for(0, lanes.bytes, lanes.elementBytes, (offset) =>
          code.store(
            spare.add(offset),
            code.load(codeOf(offsets.add(offset).load().div(line).sub(firstLine), column)),
          ),
        );
        const z = code.let(lanes.load(spare));
        const gradient = code.let(lanes.of(0));
        code.for(0, levels, 1, (level) => {
          const slope = math.addTerm(code.let(lanes.of(0)), z.sub(lanes.broadcast(codeOf(level, column))));
          code.set(gradient, slope.mulAdd(total(firstLine.add(level)), gradient));
        });
        write(gradient);
      });
    });
  });
}

const GRADIENTS = [
  ...(["task", "scratch", "kernel", "features", "queries", "queryCount", "centres", "centreTiles"] as const),
  ...(["weights", "outputs", "out", "outputStride", "coordinateStride", "sums", "firstTile"] as const),
] as const;

type Given = Readonly<Record<(typeof GRADIENTS)[number], Int>>;

/** Two tiles, the totals, and then a third tile or the slopes. */
export function gradientScratchBytes(stripBytes: number, outputs: number, elementBytes: number): number {
  const tile = TILE * TILE * elementBytes;
  const slopes = (stripBytes / (STRIP * elementBytes)) * SLOPE_BYTES;
  return 2 * tile + (TILE / STRIP) * outputs * stripBytes + Math.max(tile, slopes);
}

/** The sums of the terms between a tile of centres, as rows, and the task's queries. They are in the scratch unless stored. */
function sumsBetween(code: Code, shape: KernelShape, given: Given, centreTile: Int, width: Int): Int {
  const { kernel, scratch, sums } = given;
  const queryTile = code.let(given.firstTile.add(given.task));
  const tile = code.let(scratch);
  const read = (): void =>
    code.when(
      centreTile.below(queryTile),
      () => transposeTile(code, scratch, tileOf(code, sums, queryTile, centreTile)),
      () => code.set(tile, tileOf(code, sums, centreTile, queryTile)),
    );
  code.when(sums, read, () =>
    code.call(kernelBlock(sumsOf(shape)), {
      ...{ kernel, upperOnly: 0, out: scratch },
      ...{ rowPoints: tilePoints(given.centres, centreTile, kernel), rowCount: TILE },
      ...{ columnPoints: tilePoints(given.queries, given.task, kernel), columnCount: width },
    }),
  );
  return tile;
}

/**
 * Writes out[coordinate][output][query], up to a constant factor. One task a tile of queries.
 * Unless `sums` is 0, the queries are the centres from `firstTile` on, and it holds their Euclidean sums of terms.
 */
export function kernelGradients(shape: KernelShape): Routine<(typeof GRADIENTS)[number]> {
  return wideRoutine(`kernelGradients/${shapeName(shape)}`, GRADIENTS, (code, given) => {
    const { task, kernel, outputs } = given;
    const { lanes } = code;
    const stripBytes = code.let(kernel.load(KERNEL_FIELDS.stripBytes));
    const pairWeights = code.let(given.scratch.add(tileBytes(code)));
    const totals = code.let(pairWeights.add(tileBytes(code)));
    const spare = code.let(totals.step(outputs.mul(TILE / STRIP), stripBytes));
    const queries = code.let(tilePoints(given.queries, task, kernel));
    const width = code.let(given.queryCount.sub(task.mul(TILE)).min(TILE).roundUp(STRIP));
    const group = isEuclidean(shape) ? TILE : 2 * lanes.count;
    const totalsBytes = code.let(
      isEuclidean(shape) ? stripBytes.mul(TILE / STRIP) : groupTotalsBytes(code, stripBytes),
    );
    const totalsOf = (row: Int): Int =>
      code.at(totals.step(row.div(group).mul(outputs), totalsBytes), row.rem(group));

    clear(code, totals, spare.sub(totals).div(lanes.elementBytes));
    code.for(0, given.centreTiles, 1, (tile) => {
      const centres = code.let(tilePoints(given.centres, tile, kernel));
      const weights = code.let(given.weights.step(tile.mul(outputs), tileRowBytes(code)));
      const common = { kernel, centres, weights, outputs, pairWeights };
      if (isEuclidean(shape)) {
        const sums = sumsBetween(code, shape, given, tile, width);
        const [next, own] = [tile.add(1), given.firstTile.add(task)];
        const low = code.let(next.min(own));
        const ahead = code.let(tileOf(code, given.sums, next.add(own).sub(low), low));
        const aheadEnd = given.sums.select(ahead.add(tileBytes(code)), int(0));
        return code.call(addEuclidean(shape), {
          ...common,
          queries,
          width,
          sums,
          totals,
          spare,
          ahead,
          aheadEnd,
        });
      }
      code.for(0, width, group, (row) => {
        const query = pointAddress(code, queries, row, stripBytes);
        code.call(addTermwise(shape), { ...common, query, totals: totalsOf(row), slopes: spare });
      });
    });
    code.for(0, width, lanes.count, (row) =>
      code.for(0, outputs, 1, (output) =>
        code.call(finish(sumsOf({ ...shape, expands: false })), {
          kernel,
          features: given.features,
          query: pointAddress(code, queries, row, stripBytes),
          totals: totalsOf(row).step(output, totalsBytes),
          out: given.out.step(output, given.outputStride).step(task.mul(TILE).add(row), 8),
          outStride: given.coordinateStride,
          spare,
        }),
      ),
    );
  });
}
