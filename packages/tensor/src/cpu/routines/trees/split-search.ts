import { type Code, wideRoutine } from "../../../generator/code.js";
import type { Int } from "../../../generator/scalars.js";
import type { Vector } from "../../../generator/vectors.js";
import { FEATURE_GROUP, LINE_BYTES, OPEN_NODE, PAIR_LIMIT } from "./layout.js";
import { acrossLine } from "./lines.js";

/** An integer in the low bits of this float64 adds itself to it. */
const INTEGER_BASE = 2 ** 52;
/** The bits of this float64 are those of a pair whose gradient is `PAIR_LIMIT`, so adding them makes a gradient positive. */
const GRADIENT_BIAS = 2;

function unpack(code: Code, pairs: Vector): { gradient: Vector; hessian: Vector } {
  const upper = pairs.addBits(GRADIENT_BIAS).shiftBitsRight(32);
  const lower = pairs.shiftBitsLeft(32).shiftBitsRight(32);
  return {
    gradient: code.let(upper.or(INTEGER_BASE).sub(INTEGER_BASE + PAIR_LIMIT)),
    hessian: code.let(lower.or(INTEGER_BASE).sub(INTEGER_BASE)),
  };
}

/**
 * For each feature, the line after which a split gains most, G²/(H + λ) of the children less that of the parent, summed
 * over `nodesPerTask` nodes. One task for each group of features and set of nodes: it writes a line of gains and a
 * line of float64 positions among the histogram's lines. `penalty` points at λ. The scratch holds as many lines.
 */
export const searchSplits = /* @__PURE__ */ wideRoutine(
  "treeSearchSplits",
  [
    ...(["task", "scratch", "groups", "groupCount", "nodes", "nodesPerTask", "penalty"] as const),
    ...(["histograms", "shardCount", "shardBytes", "nodeBytes", "results"] as const),
  ],
  (code, given) => {
    const { lanes } = code;
    const { task, scratch, groupCount, nodesPerTask, shardBytes } = given;
    const group = code.let(given.groups.step(task.rem(groupCount), FEATURE_GROUP.bytes));
    const last = code.let(group.load(FEATURE_GROUP.lines).sub(1).mul(LINE_BYTES));
    const penalty = code.let(lanes.broadcast(given.penalty));
    const allShards = code.let(given.shardCount.mul(shardBytes));
    const eachCandidate = (visit: (at: Int) => void): void => code.for(0, last, LINE_BYTES, visit);
    const overShards = (line: Int, offset: number): Vector => {
      const sum = code.let(lanes.load(line, offset));
      code.for(shardBytes, allShards, shardBytes, (shard) =>
        code.set(sum, sum.addBits(lanes.load(line.add(shard), offset))),
      );
      return sum;
    };

    eachCandidate((at) => acrossLine(code, (offset) => code.store(scratch.add(at), lanes.of(0), offset)));
    const nodes = code.let(given.nodes.step(task.div(groupCount).mul(nodesPerTask), OPEN_NODE.bytes));
    code.for(nodes, nodes.step(nodesPerTask, OPEN_NODE.bytes), OPEN_NODE.bytes, (node) => {
      const histogram = code.let(
        given.histograms
          .step(node.load(OPEN_NODE.slot), given.nodeBytes)
          .add(group.load(FEATURE_GROUP.offset)),
      );
      acrossLine(code, (offset) => {
        const total = unpack(code, overShards(code.let(histogram.add(last)), offset));
        const least = code.let(total.hessian.mul(lanes.broadcast(node, OPEN_NODE.leastShare)));
        const before = code.let(total.gradient.mul(total.gradient).div(total.hessian.add(penalty)));
        eachCandidate((at) => {
          const left = unpack(code, overShards(code.let(histogram.add(at)), offset));
          const gradient = code.let(total.gradient.sub(left.gradient));
          const hessian = code.let(total.hessian.sub(left.hessian));
          const [leftSize, rightSize] = [left.hessian, hessian].map((each) => code.let(each.add(penalty)));
          // Over a common denominator, since division is the slowest step.
          const after = left.gradient
            .mul(left.gradient)
            .mul(rightSize)
            .add(gradient.mul(gradient).mul(leftSize))
            .div(leftSize.mul(rightSize));
          const gain = after.sub(before).and(left.hessian.min(hessian).above(least));
          code.store(scratch.add(at), lanes.load(scratch.add(at), offset).add(gain), offset);
        });
      });
    });

    const result = code.let(given.results.step(task, 2 * LINE_BYTES));
    const position = code.let(lanes.of(0));
    const best = acrossLine(code, () => ({ gain: code.let(lanes.of(0)), place: code.let(lanes.of(0)) }));
    eachCandidate((at) => {
      acrossLine(code, (offset, index) => {
        const { gain, place } = best[index];
        const found = code.let(lanes.load(scratch.add(at), offset));
        code.set(place, found.above(gain).select(position, place));
        code.set(gain, gain.max(found));
      });
      code.set(position, position.add(1));
    });
    acrossLine(code, (offset, index) => {
      code.store(result, best[index].gain, offset);
      code.store(result, best[index].place, LINE_BYTES + offset);
    });
  },
);
