import { ForestBuilder } from "../forest/builder.js";
import { type Forest, LEAF } from "../forest/forest.js";
import { MOST_BINS } from "../options.js";
import type { Dataset } from "./dataset.js";
import type { FoldFit } from "./fit-folds.js";

/** The nodes of the first `trees` trees. A tree ends when it has one leaf more than it has splits. */
function nodeCount(grown: Int32Array, trees: number): number {
  let node = 0;
  for (let surplus = 0; surplus < trees; node++) surplus += grown[2 * node] < 0 ? 1 : -1;
  return node;
}

/** A fold's first `rounds` rounds, with thresholds in place of bins. */
export function forestOf(data: Dataset, fit: FoldFit, rounds: number): Forest {
  const { loss, outputs, centres, units } = data.objective;
  const features = [...data.features, ...fit.statistics];
  const grown = fit.nodes;
  const values = new Float32Array(grown.buffer, grown.byteOffset, grown.length);
  const nodes = new Int32Array(nodeCount(grown, rounds * outputs));
  const leaves = new Float32Array((nodes.length + rounds * outputs) / 2);
  const builder = new ForestBuilder();
  const splits = new Int32Array(features.length * MOST_BINS).fill(-1);
  const gains = new Float64Array(features.length);
  for (let node = 0, leaf = 0; node < nodes.length; node++) {
    const code = grown[2 * node];
    if (code < 0) {
      nodes[node] = LEAF;
      leaves[leaf++] = values[2 * node + 1];
      continue;
    }
    if (splits[code] < 0) {
      const { index, spacing } = fit.placements[code >> 8];
      splits[code] = builder.splitOf(
        features[index].feature,
        features[index].cuts[Math.floor((code & 255) / spacing)],
      );
    }
    nodes[node] = splits[code];
    gains[code >> 8] += values[2 * node + 1];
  }
  for (const [place, { index }] of fit.placements.entries())
    if (gains[place] > 0) builder.addGain(features[index].feature, gains[place]);
  const link = loss === "logistic" || loss === "softmax" ? loss : "identity";
  const base = centres.map((centre, output) => centre + units[output] * fit.base[output]);
  return builder.finish({ link, base, units, startColumns: data.startColumns, nodes, leaves });
}
