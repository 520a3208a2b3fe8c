import { type Layout, Transform, takeColumns } from "@tabwise/kernels/internal";
import type { LeafState } from "@tabwise/rfm/internal";
import type { KernelSpec } from "@tabwise/tensor";
import { expandCategories } from "@tabwise/tensor/toolkit/backends";
import { KernelGraph, kernelNumbers, mapRows, planKernel, type Value } from "@tabwise/tensor/toolkit/onnx";
import { filledLike, indexesOf, matrixOf, pickColumns, sideBySide } from "./algebra.js";

/** The entries of K at once, so that a batch of any size takes a few megabytes for each tile. */
const TILE_ENTRIES = 2 ** 18;
const LEAST_TILE_ROWS = 32;

/** The int64 position of each row's largest entry; with no positive one, the position after the last. */
function levelsOf(columns: Value): Value {
  const { graph } = columns;
  // ArgMax takes the first of equals, so a leading 0 wins unless something is above it. Position -1 is the last.
  const candidates = sideBySide([filledLike(columns, 0), columns]);
  return graph.node("ArgMax", [candidates], "int64", { axis: 1, keepdims: 0 }).sub(1);
}

/** What `Leaf.outputs` does. It works in float64, whatever the leaf was fitted in. */
export function emitLeaf(
  X: Value,
  kernel: KernelSpec,
  layout: Layout,
  { root, centres, weights, bandwidth }: LeafState,
): Value {
  const { graph } = X;
  const { categories } = new Transform(layout, root);
  const spec = { ...kernel, bandwidth, categories };
  const { form, numbers } = planKernel(spec, expandCategories(spec, centres), "double");
  const emitter = new KernelGraph(
    form,
    kernelNumbers((name) => graph.constant(numbers[name])),
  );

  const [block] = root.blocks;
  const codes = categories.map((matrix) => matrixOf(graph, matrix));
  const points = layout.categories.map(({ columns }, feature) =>
    codes[feature].gather(levelsOf(pickColumns(X, columns))),
  );
  // The file keeps the centres' levels, and the runtime looks up their coordinates once.
  const stored = codes.map((table, feature) =>
    table.gather(indexesOf(graph, takeColumns(centres, [block.columns + feature]).data)),
  );
  if (block.columns > 0 || codes.length === 0) {
    const own = pickColumns(X, layout.numeric);
    points.unshift(root.diagonal ? own.mul(matrixOf(graph, block)) : own.matmul(matrixOf(graph, block)));
    stored.unshift(matrixOf(graph, takeColumns(centres, [...new Array(block.columns).keys()])));
  }

  const columns = emitter.columns(emitter.place(sideBySide(stored)));
  const alphas = matrixOf(graph, weights);
  const tileRows = graph.sizes([Math.max(LEAST_TILE_ROWS, Math.floor(TILE_ENTRIES / centres.rows))]);
  return mapRows(emitter.place(sideBySide(points)), tileRows, (tile) =>
    emitter.values(tile, columns).matmul(alphas),
  );
}
