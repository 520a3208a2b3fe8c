import { trees } from "@tabwise/tensor/internal";
import type { BinnedFeature } from "../columns/bins.js";
import type { TreeSettings } from "../options.js";

const { GROUP } = trees;

/** With noise in the splits, a tree tries one cut of each feature for so many rows, but no fewer than the second number. */
const ROWS_FOR_EACH_CUT = 128;
const FEWEST_CUTS = 32;

/** A feature's place among the groups. Its bins are stored `spacing` apart, so that as few as possible share a line. */
export interface Placement {
  /** Among the features that were given. */
  readonly index: number;
  readonly spacing: number;
}

/** As `FEATURE_GROUP` describes it. */
export interface FeatureGroup {
  readonly lines: number;
  readonly features: number;
  readonly shift: number;
}

export interface Arrangement {
  readonly placements: readonly Placement[];
  readonly groups: readonly FeatureGroup[];
  /** Of all the histograms of one node. */
  readonly lines: number;
}

/** Features with like numbers of bins share a group, since its histograms are as long as its longest. */
export function arrange(
  features: readonly BinnedFeature[],
  rows: number,
  { splitNoise }: TreeSettings,
): Arrangement {
  const cutsOf = (index: number): number => features[index].cuts.length;
  const sorted = [...features.keys()].sort((a, b) => cutsOf(b) - cutsOf(a));
  const tried = splitNoise === 0 ? Number.POSITIVE_INFINITY : Math.max(FEWEST_CUTS, rows / ROWS_FOR_EACH_CUT);
  const placements: Placement[] = [];
  const groups: FeatureGroup[] = [];
  for (let first = 0; first < sorted.length; first += GROUP) {
    const members = sorted.slice(first, first + GROUP);
    const longest = cutsOf(members[0]);
    let shift = 0;
    while (longest >> shift > tried) shift++;
    groups.push({ lines: Math.ceil(longest / 2 ** shift) + 1, features: members.length, shift });
    for (const index of members)
      placements.push({ index, spacing: Math.min(2 ** shift, Math.floor(longest / cutsOf(index))) });
  }
  return { placements, groups, lines: groups.reduce((sum, { lines }) => sum + lines, 0) };
}
