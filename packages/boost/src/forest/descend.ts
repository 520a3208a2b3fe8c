import type { Matrix } from "@tabwise/core";
import { zeros } from "@tabwise/core/toolkit";
import { trees, type Workspace } from "@tabwise/tensor/internal";
import { writeFeature } from "../columns/feature.js";
import type { Cells, Source } from "../columns/schema.js";
import { type Forest, LEAF, treeSpans } from "./forest.js";

const { CELL_BYTES, NODE, PREDICTION_ROWS, TREE } = trees;

/** The features and scores of the rows that are predicted at once take about this much. */
const BATCH_BYTES = 2 ** 20;
/** A dispatch's `work` for one row's step down one tree. */
const STEP_WORK = 5;

/** A forest as the routine reads it: its nodes, then a value for each, then its trees. */
export interface PackedForest {
  readonly bytes: Uint8Array;
  readonly treeCount: number;
  /** The sum of the trees' depths. */
  readonly steps: number;
}

export function packForest({ nodes, leaves, splitFeatures, thresholds, base }: Forest): PackedForest {
  const spans = treeSpans(nodes);
  const buffer = new ArrayBuffer(nodes.length * (NODE.bytes + CELL_BYTES) + spans.length * TREE.bytes);
  const integers = new Int32Array(buffer);
  const doubles = new Float64Array(buffer, 0, 3 * nodes.length);
  let leaf = 0;
  for (const [tree, { start, end, depth }] of spans.entries()) {
    integers.set([start * NODE.bytes, depth, tree % base.length], 6 * nodes.length + 3 * tree);
    for (let node = start, child = start + 1; node < end; node++) {
      const split = nodes[node];
      if (split === LEAF) {
        doubles[2 * node] = Number.POSITIVE_INFINITY;
        integers[4 * node + 3] = node * NODE.bytes;
        doubles[2 * nodes.length + node] = leaves[leaf++];
      } else {
        doubles[2 * node] = thresholds[split];
        integers[4 * node + 2] = splitFeatures[split] * PREDICTION_ROWS * CELL_BYTES;
        integers[4 * node + 3] = child * NODE.bytes;
        child += 2;
      }
    }
  }
  const steps = spans.reduce((sum, { depth }) => sum + depth, 0);
  return { bytes: new Uint8Array(buffer), treeCount: spans.length, steps };
}

/** Each row's score for each output, without any that it starts from. */
export async function scoresOf(
  workspace: Workspace,
  forest: Forest,
  { bytes, treeCount, steps }: PackedForest,
  sources: readonly Source[],
  cells: readonly Cells[],
): Promise<Matrix> {
  const { base, units } = forest;
  const [rowCount, outputs, featureCount] = [cells[0].length, base.length, forest.features.length];
  const result = zeros(rowCount, outputs);
  const nodes = workspace.place(bytes);
  const values = nodes + forest.nodes.length * NODE.bytes;
  const tileBytes = (featureCount + outputs) * PREDICTION_ROWS * CELL_BYTES;
  const tiles = Math.min(
    Math.ceil(rowCount / PREDICTION_ROWS),
    Math.max(workspace.threads, Math.floor(BATCH_BYTES / tileBytes)),
  );
  const batch = tiles * PREDICTION_ROWS;
  const features = workspace.reserve(batch * featureCount * CELL_BYTES);
  const scores = workspace.reserve(batch * outputs * CELL_BYTES);
  for (let start = 0; start < rowCount; start += batch) {
    const rows = Math.min(batch, rowCount - start);
    const tasks = Math.ceil(rows / PREDICTION_ROWS);
    const out = workspace.doubles(features, batch * featureCount);
    for (let tile = 0; tile < tasks; tile++) {
      const first = start + tile * PREDICTION_ROWS;
      const span = [first, Math.min(rowCount, first + PREDICTION_ROWS)] as const;
      for (let index = 0; index < featureCount; index++)
        writeFeature(
          forest.features[index],
          sources,
          cells,
          span,
          out,
          (tile * featureCount + index) * PREDICTION_ROWS,
        );
    }
    workspace.doubles(scores, batch * outputs).fill(0);
    await workspace.dispatch(
      trees.traverse,
      {
        trees: values + forest.nodes.length * CELL_BYTES,
        treeCount,
        nodes,
        values,
        rows,
        features,
        featureCount,
        scores,
        outputs,
      },
      { precision: "double", tasks, work: rows * steps * STEP_WORK },
    );
    const sums = workspace.doubles(scores, batch * outputs);
    for (let row = 0; row < rows; row++) {
      const place = row % PREDICTION_ROWS;
      for (
        let output = 0, at = (row - place) * outputs + place;
        output < outputs;
        output++, at += PREDICTION_ROWS
      )
        result.data[(start + row) * outputs + output] = base[output] + units[output] * sums[at];
    }
  }
  return result;
}
