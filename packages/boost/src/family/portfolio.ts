import type { TreeOptions } from "../options.js";

// What a search tries. It was chosen on half of the benchmark's tables; see docs/benchmarks.md.

const USUAL: TreeOptions = { growth: "mixed", depth: 6 };
/** For many interactions and little noise. */
const DEEP: TreeOptions = {
  growth: "depthwise",
  depth: 9,
  minLeafRows: 4,
  columnSample: 0.3,
  splitNoise: 2,
  l2: 1,
};
/** For sharp thresholds and few interactions. It tries every cut. */
const SHALLOW: TreeOptions = {
  growth: "depthwise",
  depth: 3,
  minLeafRows: 1,
  rowSample: 1,
  splitNoise: 0,
  l2: 0.5,
  learningRate: 0.12,
};
const LARGE: TreeOptions = { growth: "mixed", depth: 8 };

/** On more cells, one candidate takes all the time that a user would wait. */
const MOST_CELLS_TO_COMPARE = 4e6;
/** Where the usual trees' learning rates add up to less, deeper trees would only fit noise. */
const SHORTEST_RICH_PATH = 10;
/** Where they add up to more, the table has more to it than shallow trees can learn. */
const LONGEST_SIMPLE_PATH = 60;

export function startingPoints(rows: number, columns: number): TreeOptions[] {
  return rows * columns > MOST_CELLS_TO_COMPARE ? [LARGE] : [USUAL, DEEP, SHALLOW];
}

/** Whether to try a later starting point, given the best so far and the sum of the learning rates that it kept. */
export function isPromising(point: TreeOptions, best: TreeOptions, path: number): boolean {
  return point === DEEP ? path > SHORTEST_RICH_PATH : best !== DEEP && path < LONGEST_SIMPLE_PATH;
}
