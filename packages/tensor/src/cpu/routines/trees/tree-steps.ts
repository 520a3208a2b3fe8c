// What happens between the steps, at the start and the end of a tree.
import { type Code, routine, times } from "../../../generator/code.js";
import { type Int, type IntLike, int, type Real, real } from "../../../generator/scalars.js";
import { Fold, GROWTHS } from "./fold.js";
import { CELL_BYTES, GROUP, GROWN_NODE, LINE_BYTES, PAIR_LIMIT, SUMS } from "./layout.js";

/** Below this, sums count as zero, which keeps the scales finite. */
const LEAST_SUM = 1e-60;

/** One of the `SUMS` of an output, over these tasks of the derivatives. */
function sumOf(code: Code, fold: Fold, kind: number, output: Int, from: IntLike, to: Int): Real {
  const sum = code.let(real(0, "double"));
  code.for(from, to, 1, (task) => {
    const lines = code.let(
      fold.get("sums").step(task.mul(fold.get("outputs")).add(output), SUMS.lines * LINE_BYTES),
    );
    times(GROUP, (lane) => code.set(sum, sum.add(code.load(lines, kind * LINE_BYTES + lane * CELL_BYTES))));
  });
  return sum;
}

export function writeHeldLoss(code: Code, fold: Fold): void {
  const loss = code.let(real(0, "double"));
  code.for(0, fold.get("outputs"), 1, (output) =>
    code.set(
      loss,
      loss.add(sumOf(code, fold, SUMS.loss, output, fold.get("trainTasks"), fold.get("rowTasks"))),
    ),
  );
  code.store(fold.get("nextLoss"), loss);
  fold.set({ nextLoss: fold.get("nextLoss").add(CELL_BYTES) });
}

/** Chooses the scales of the pairs, and makes the tree's random draws. */
export const beginTree = /* @__PURE__ */ routine("treeBegin", ["record"], (code, { record }) => {
  const fold = new Fold(code, record);
  const [magnitude, hessian, loss] = [SUMS.magnitude, SUMS.hessian, SUMS.loss].map((kind) =>
    code.let(sumOf(code, fold, kind, fold.get("output"), 0, fold.get("trainTasks")).max(LEAST_SUM)),
  );
  // Rounding adds at most half a unit for each row.
  const room = int(PAIR_LIMIT).sub(fold.get("heldStart")).toReal("double");
  const [gradientScale, hessianScale] = [magnitude, hessian].map((sum) => code.let(room.div(sum)));
  fold.setNumber("gradientScale", gradientScale);
  fold.setNumber("hessianScale", hessianScale);
  // At least half a unit, so that an empty side never divides by zero.
  fold.setNumber("penalty", fold.number("l2").mul(hessianScale).max(0.5));
  const level = fold.number("quantile");
  const chanceGain = fold.hasLoss("quantile").select(level.sub(level.mul(level)), loss.div(hessian));
  fold.setNumber(
    "noiseScale",
    fold.number("splitNoise").mul(chanceGain.div(hessianScale).sqrt()).mul(gradientScale),
  );
  const growth = fold.get("growth");
  const turn = growth.equals(GROWTHS.indexOf("mixed")).select(fold.get("round").and(1), growth);
  fold.set({
    isSymmetric: turn.equals(GROWTHS.indexOf("symmetric")),
    binDraw: fold.draw(),
    rowDraw: fold.draw().rem(fold.get("heldStart")),
    quota: fold.get("quota").sub(1),
  });
  fold.next("start", fold.get("shardCount"));
});

/** Turns each leaf's totals into its step. */
export function takeNewtonSteps(code: Code, fold: Fold): void {
  const stride = code.let(fold.get("slots").mul(CELL_BYTES));
  code.for(0, fold.get("leafCount").mul(CELL_BYTES), CELL_BYTES, (leaf) => {
    const [gradient, hessian] = [code.let(0), code.let(0)];
    const first = code.let(fold.get("totals").add(leaf));
    code.for(first, first.step(fold.get("shardCount"), stride), stride, (cell) => {
      code.advance(hessian, cell.load());
      code.advance(gradient, cell.load(4));
    });
    const curvature = hessian
      .toReal("double")
      .max(0.5)
      .div(fold.number("hessianScale"))
      .add(fold.number("l2"));
    const step = code.let(gradient.toReal("double").div(fold.number("gradientScale")).div(curvature).neg());
    code.set(step, step.min(fold.number("largestStep")));
    code.store(fold.get("values").add(leaf), step.max(fold.number("largestStep").neg()));
  });
}

/** Applies the learning rate, and rounds each leaf as it will be saved. */
export function writeLeaves(code: Code, fold: Fold): void {
  code.for(fold.get("treeStart"), fold.get("nextNode"), GROWN_NODE.bytes, (node) =>
    code.when(node.load().shiftRight(31), () => {
      const cell = code.let(fold.get("values").step(node.load().xor(-1), CELL_BYTES));
      const value = code.let(code.load(cell).mul(fold.number("learningRate")).to("single"));
      code.store(node, value, GROWN_NODE.value);
      code.store(cell, value.to("double"));
    }),
  );
  fold.next("leaves", fold.get("shardCount"));
}
