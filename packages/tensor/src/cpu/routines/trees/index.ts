import type { Routine } from "../../../generator/code.js";
import { derivatives } from "./derivatives.js";
import { buildHistograms } from "./histograms.js";
import { addLeaves, splitRows, startTree, sumLeaves } from "./row-lists.js";
import { searchSplits } from "./split-search.js";
import { traverse } from "./traversal.js";

export type { TreeLoss } from "./derivatives.js";
export * from "./layout.js";
export { addLeaves, buildHistograms, derivatives, searchSplits, splitRows, startTree, sumLeaves, traverse };

export const treeRoutines = (): Routine[] => [
  ...Object.values(derivatives),
  ...[startTree, buildHistograms, searchSplits, splitRows, sumLeaves, addLeaves, traverse],
];
