// What happens between the steps, within one level of a tree.
import { type Code, routine } from "../../../generator/code.js";
import { type Int, type IntLike, int, real } from "../../../generator/scalars.js";
import { Fold } from "./fold.js";
import {
  CELL_BYTES,
  FEATURE_GROUP,
  GROUP,
  GROWN_NODE,
  LINE_BYTES,
  NOISE,
  OPEN_NODE,
  RANGES,
  SPLIT,
} from "./layout.js";

export function addLeaf(code: Code, fold: Fold, slot: IntLike): void {
  code.store(fold.get("nextNode"), int(slot).xor(-1));
  fold.set({ nextNode: fold.get("nextNode").add(GROWN_NODE.bytes) });
}

export function endTree(code: Code, fold: Fold): void {
  code.when(
    fold.hasLoss("quantile"),
    () => fold.next("quantiles", 0),
    () => fold.next("sums", fold.get("shardCount")),
  );
}

function sampledRows(code: Code, fold: Fold, slot: Int): Int {
  const bytes = code.let(0);
  code.for(0, fold.get("shardCount"), 1, (shard) => {
    const range = code.let(fold.get("ranges").step(shard.mul(fold.get("slots")).add(slot), RANGES.bytes));
    code.advance(bytes, range.load(RANGES.end).sub(range.load()));
  });
  return bytes.shiftRight(2);
}

/** Lists the newest leaves that have enough rows to be split, or ends the tree. */
export const openLevel = /* @__PURE__ */ routine("treeOpenLevel", ["record"], (code, { record }) => {
  const fold = new Fold(code, record);
  const count = code.let(0);
  const least = code.let(fold.get("isSymmetric").select(int(1), fold.get("minLeafRows")));
  const leastSide = code.let(least.equals(1).select(real(0, "double"), least.toReal("double").sub(0.5)));
  code.when(fold.get("level").below(fold.get("depth")), () =>
    code.for(fold.get("levelStart"), fold.get("nextNode"), GROWN_NODE.bytes, (grown) => {
      const slot = code.let(grown.load().xor(-1));
      const rows = sampledRows(code, fold, slot);
      code.when(rows.shiftRight(1).atLeast(least), () => {
        const node = code.let(fold.get("nodes").step(count, OPEN_NODE.bytes));
        code.store(node, slot, OPEN_NODE.slot);
        code.store(node, grown, OPEN_NODE.grown);
        code.store(node, leastSide.div(rows.toReal("double")), OPEN_NODE.leastShare);
        code.advance(count, 1);
      });
    }),
  );
  fold.set({ openCount: count, nodesPerTask: fold.get("isSymmetric").select(count, int(1)) });
  code.when(
    count,
    () => fold.next("histograms", fold.get("shardCount").mul(fold.get("slices"))),
    () => endTree(code, fold),
  );
});

const resultOf = (results: Int, feature: Int): Int =>
  results.step(feature.add(feature.and(-GROUP)), CELL_BYTES);

/** The feature whose gain is largest after noise, or -1. One outside the sample serves only where none inside it gains. */
function bestFeature(code: Code, fold: Fold, results: Int): Int {
  const noise = code.let(fold.get("noise").step(fold.draw().rem(NOISE.starts), NOISE.bytes));
  const [best, isSampled, most] = [
    code.let(-1),
    code.let(0),
    code.let(real(Number.NEGATIVE_INFINITY, "double")),
  ];
  const [scale, share] = [code.let(fold.number("noiseScale")), code.let(fold.number("columnSample"))];
  code.for(0, fold.get("featureCount"), 1, (feature) => {
    const gain = code.let(code.load(resultOf(results, feature)));
    const draws = code.let(noise.step(feature, NOISE.bytes));
    const score = code.let(gain.sqrt().add(scale.mul(code.load(draws, NOISE.normal))));
    const isIn = code.let(share.above(code.load(draws, NOISE.uniform)));
    const isBetter = isSampled.below(isIn).or(isIn.equals(isSampled).and(score.above(most)));
    code.when(gain.above(0).and(isBetter), () => {
      code.set(best, feature);
      code.set(most, score);
      code.set(isSampled, isIn);
    });
  });
  return best;
}

/** Lists the splits that the search found, and writes them and their children among the grown nodes. */
export function chooseSplits(code: Code, fold: Fold): void {
  fold.set({ splitCount: 0, levelStart: fold.get("nextNode") });
  const perSet = code.let(fold.get("nodesPerTask"));
  const scale = fold.number("gradientScale");
  const unit = code.let(fold.number("hessianScale").div(scale.mul(scale)).div(perSet.toReal("double")));
  code.for(0, fold.get("openCount").div(perSet), 1, (set) => {
    const results = code.let(fold.get("results").step(set.mul(fold.get("groupCount")), 2 * LINE_BYTES));
    const feature = bestFeature(code, fold, results);
    code.when(feature.below(fold.get("featureCount")), () => {
      const result = code.let(resultOf(results, feature));
      const group = fold.get("groups").step(feature.div(GROUP), FEATURE_GROUP.bytes);
      const run = code.let(int(1).shiftLeft(group.load(FEATURE_GROUP.shift)));
      const line = code.load(result, LINE_BYTES).toInt();
      const bin = code.let(
        line
          .add(1)
          .mul(run)
          .sub(1)
          .sub(fold.get("binDraw").and(run.sub(1))),
      );
      const first = code.let(fold.get("nodes").step(set.mul(perSet), OPEN_NODE.bytes));
      code.for(first, first.step(perSet, OPEN_NODE.bytes), OPEN_NODE.bytes, (node) => {
        const split = code.let(fold.get("splits").step(fold.get("splitCount"), SPLIT.bytes));
        code.store(split, node.load(OPEN_NODE.slot), SPLIT.slot);
        code.store(split, fold.get("leafCount"), SPLIT.newSlot);
        code.store(split, fold.get("columns").step(feature, fold.get("rows")), SPLIT.column);
        code.store(split, bin, SPLIT.bin);
        code.store(node.load(OPEN_NODE.grown), feature.shiftLeft(8).add(bin), GROWN_NODE.code);
        code.store(node.load(OPEN_NODE.grown), code.load(result).mul(unit).to("single"), GROWN_NODE.value);
        addLeaf(code, fold, node.load(OPEN_NODE.slot));
        addLeaf(code, fold, fold.get("leafCount"));
        fold.set({ splitCount: fold.get("splitCount").add(1), leafCount: fold.get("leafCount").add(1) });
      });
    });
  });
  code.when(
    fold.get("splitCount"),
    () => fold.next("split", fold.get("shardCount")),
    () => endTree(code, fold),
  );
}
