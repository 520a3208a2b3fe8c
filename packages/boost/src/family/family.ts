import type { Family } from "@tabwise/search";
import { TreeMember } from "./member.js";
import { TreeTuner } from "./tuner.js";

/** Boosted trees as a family for `search` from `@tabwise/search`. Its models hold no training rows. */
export const treeFamily: Family = {
  name: "trees",
  tuner: (problem) => new TreeTuner(problem),
  read: (state, shape) => TreeMember.read(state, shape),
};
