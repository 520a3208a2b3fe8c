import { routine, times } from "../../../generator/code.js";
import { CELL_BYTES, GROUP, LINE_BYTES, NODE, PREDICTION_ROWS, TREE } from "./layout.js";

/**
 * Adds the leaves that rows reach to their scores. One task a tile of rows, whose features and scores lie column by
 * column. `values` has a float64 for each node. Eight rows descend together, so that their loads overlap.
 */
export const traverse = /* @__PURE__ */ routine(
  "treeTraverse",
  [
    ...["task", "scratch", "trees", "treeCount", "nodes", "values"],
    ...["rows", "features", "featureCount", "scores", "outputs"],
  ],
  (code, { task, trees, treeCount, nodes, values, rows, features, featureCount, scores, outputs }) => {
    const columnBytes = PREDICTION_ROWS * CELL_BYTES;
    const tile = code.let(features.step(task.mul(featureCount), columnBytes));
    const end = code.let(rows.sub(task.mul(PREDICTION_ROWS)).min(PREDICTION_ROWS).mul(CELL_BYTES));
    code.for(trees, trees.step(treeCount, TREE.bytes), TREE.bytes, (tree) => {
      const column = code.let(scores.step(task.mul(outputs).add(tree.load(TREE.output)), columnBytes));
      code.for(0, end, LINE_BYTES, (line) => {
        const cells = code.let(tile.add(line));
        const places = times(GROUP, () => code.let(tree.load(TREE.root)));
        code.for(0, tree.load(TREE.depth), 1, () => {
          for (const [row, place] of places.entries()) {
            const node = code.let(nodes.add(place));
            const value = code.load(cells.add(node.load(NODE.feature)), row * CELL_BYTES);
            code.set(
              place,
              node.load(NODE.left).step(value.above(code.load(node, NODE.threshold)), NODE.bytes),
            );
          }
        });
        const own = code.let(column.add(line));
        for (const [row, place] of places.entries()) {
          const value = code.load(values.add(place.div(NODE.bytes / CELL_BYTES)));
          code.store(own, code.load(own, row * CELL_BYTES).add(value), row * CELL_BYTES);
        }
      });
    });
  },
);
