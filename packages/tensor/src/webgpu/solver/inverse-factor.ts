import { type Range, rangesOf, squaresOf } from "../panels.js";
import { addProduct, type Panel } from "../products.js";
import type { Session } from "../session.js";
import { pivotShader, stripShader, updateShader } from "../shaders/elimination.js";
import { TILE } from "../shaders/shader.js";
import { type Filler, pairsOf } from "./triangle.js";

/** Multiplies `vectors`, which have a buffer for each panel, by the inverse, in place. `spare` is as large. */
export type Inverse = (
  vectors: readonly GPUBuffer[],
  spare: readonly GPUBuffer[],
  groups: number,
) => Promise<void>;

/** Factors the rows in `ranges` of K + diag(ridges), on the device. */
export async function invert(
  session: Session,
  ranges: readonly Range[],
  fill: Filler,
  ridges: Float64Array,
  onStep?: (fraction: number) => void,
): Promise<Inverse> {
  const pairs = pairsOf(ranges);
  const panels: Panel[][] = ranges.map(() => []);
  for (const [earlier, later] of pairs) {
    const [rows, columns] = [ranges[earlier].count, ranges[later].count];
    const buffer = session.allocate(4 * rows * columns);
    await fill(ranges[earlier], ranges[later], buffer);
    panels[earlier][later] = { buffer, rows, columns };
  }
  const strips = ranges.map(({ count }) => session.allocate(4 * TILE * count));
  const pivot = session.allocate(4 * TILE * TILE);
  const total = ranges.reduce((sum, { count }) => sum + count, 0);

  for (const [own, { start, count }] of ranges.entries()) {
    const ownRidges = session.upload(new Float32Array(ridges.subarray(start, start + count)));
    for (const { start: first, count: size } of rangesOf(count, TILE)) {
      const splitIn = (panel: number): number => start + first - ranges[panel].start;
      await session.dispatch(
        pivotShader,
        { first, size, stride: count },
        { buffers: [panels[own][own].buffer, ownRidges, pivot], grid: [1], work: TILE ** 3 },
      );
      for (const [other, { count: rows }] of ranges.entries()) {
        const { buffer, columns: stride } = panels[Math.min(own, other)][Math.max(own, other)];
        await session.dispatch(
          stripShader,
          { rows, split: splitIn(other), first, size, stride },
          { buffers: [buffer, pivot, strips[other]], grid: [Math.ceil(rows / 4)], work: 8 * TILE * TILE },
        );
      }
      for (const [earlier, later] of pairs.filter((pair) => pair[1] >= own)) {
        const { buffer, rows, columns } = panels[earlier][later];
        await session.dispatch(
          updateShader,
          { rows, columns, width: TILE, rowSplit: splitIn(earlier), columnSplit: splitIn(later) },
          {
            buffers: [strips[earlier], strips[later], buffer],
            grid: squaresOf(rows, columns),
            work: 2 * TILE ** 3,
          },
        );
      }
      onStep?.((start + first + size) / total);
    }
  }

  // The panels hold the inverse factor's transpose.
  return async (vectors, spare, groups) => {
    session.clear(spare.slice(0, ranges.length));
    for (const [earlier, later] of pairs)
      await addProduct(session, spare[later], panels[earlier][later], vectors[earlier], {
        groups,
        transposed: true,
      });
    session.clear(vectors.slice(0, ranges.length));
    for (const [earlier, later] of pairs)
      await addProduct(session, vectors[earlier], panels[earlier][later], spare[later], { groups });
  };
}
