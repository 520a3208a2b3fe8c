import { type Code, type Routine, times, wideRoutine } from "../../../generator/code.js";
import { exp } from "../../../generator/math.js";
import type { Int } from "../../../generator/scalars.js";
import { Lanes, type Vector } from "../../../generator/vectors.js";
import type { TreeLoss } from "./fold.js";
import { CELL_BYTES, DERIVATIVE_ROWS, LINE_BYTES, SUMS } from "./layout.js";
import { acrossLine } from "./lines.js";

const PARAMETERS = [
  ...["task", "scratch", "trainTasks", "heldStart", "rows", "outputs"],
  ...["scores", "targets", "weights", "quantile", "gradients", "hessians", "sums"],
] as const;
type Parameters = Readonly<Record<(typeof PARAMETERS)[number], Int>>;

/** A logit beyond this gives a probability of 0 or 1 in any case. */
const LARGEST_LOGIT = 100;

/** Without fused multiply-add, every processor grows the same trees. */
const unfused = ({ lanes }: Code): Lanes =>
  new Lanes("double", false, { bytes: lanes.bytes, count: lanes.registers });

/** Leaves each class's probability in `gradients`, for the rows at these byte offsets. */
function writeSoftmax(
  code: Code,
  { scores, gradients, outputs, rows }: Parameters,
  from: Int,
  to: Int,
): void {
  const lanes = unfused(code);
  const stride = code.let(rows.mul(CELL_BYTES));
  code.for(from, to, lanes.count * CELL_BYTES, (row) => {
    const eachClass = (body: (at: Int) => void): void => code.for(row, outputs.mul(stride), stride, body);
    const [peak, total] = [code.let(lanes.load(scores.add(row))), code.let(lanes.of(0))];
    eachClass((at) => code.set(peak, peak.max(lanes.load(scores.add(at)))));
    eachClass((at) => {
      const term = exp(code, lanes.load(scores.add(at)).sub(peak));
      code.store(gradients.add(at), term);
      code.set(total, total.add(term));
    });
    code.set(total, lanes.of(1).div(total));
    eachClass((at) => code.store(gradients.add(at), lanes.load(gradients.add(at)).mul(total)));
  });
}

interface Terms {
  readonly gradient: Vector;
  readonly hessian: Vector;
  /** The pinball loss, or else the squared error, which for classes is the Brier score. */
  readonly loss: Vector;
}

/** Of the rows at byte offset `row`, whose cells for this output are at `at`. */
function termsOf(code: Code, loss: TreeLoss, given: Parameters, row: Int, at: Int, label: Vector): Terms {
  const lanes = unfused(code);
  const one = lanes.of(1);
  const score = lanes.load(given.scores.add(at));
  if (loss === "squared" || loss === "quantile") {
    const error = code.let(score.sub(lanes.load(given.targets.add(at))));
    const gradient =
      loss === "squared" ? error : code.let(error.above(0).and(1).sub(lanes.broadcast(given.quantile)));
    return { gradient, hessian: one, loss: gradient.mul(error) };
  }
  const probability = code.let(
    loss === "softmax"
      ? lanes.load(given.gradients.add(at))
      : one.div(exp(code, score.mul(-1).min(LARGEST_LOGIT)).add(1)),
  );
  const labels = lanes.load(given.targets.add(row));
  const truth = loss === "softmax" ? one.sub(labels.differs(label).and(1)) : labels;
  const gradient = code.let(probability.sub(truth));
  return { gradient, hessian: probability.mul(one.sub(probability)), loss: gradient.mul(gradient) };
}

/** Each row's weighted gradient and Hessian for each output, and their sums. The held-out rows have tasks of their own. */
function derivativesOf(loss: TreeLoss): Routine<(typeof PARAMETERS)[number]> {
  return wideRoutine(`treeDerivatives/${loss}`, PARAMETERS, (code, given) => {
    const lanes = unfused(code);
    const { task, trainTasks, heldStart, rows, outputs } = given;
    const isTraining = task.below(trainTasks);
    const first = code.let(
      isTraining.select(task.mul(DERIVATIVE_ROWS), heldStart.step(task.sub(trainTasks), DERIVATIVE_ROWS)),
    );
    const from = code.let(first.mul(CELL_BYTES));
    const to = code.let(first.add(DERIVATIVE_ROWS).min(isTraining.select(heldStart, rows)).mul(CELL_BYTES));
    if (loss === "softmax") writeSoftmax(code, given, from, to);

    const label = code.let(lanes.of(0));
    code.for(0, outputs, 1, (output) => {
      const start = code.let(output.mul(rows).mul(CELL_BYTES));
      const sums = acrossLine(code, () => times(SUMS.lines, () => code.let(lanes.of(0))));
      code.for(from, to, LINE_BYTES, (line) =>
        acrossLine(code, (offset, index) => {
          const row = code.let(line.add(offset));
          const at = code.let(start.add(row));
          const terms = termsOf(code, loss, given, row, at, label);
          const weight = code.let(lanes.load(given.weights.add(row)));
          const [gradient, hessian] = [terms.gradient, terms.hessian].map((each) =>
            code.let(each.mul(weight)),
          );
          const add = (kind: number, term: Vector): void =>
            code.set(sums[index][kind], sums[index][kind].add(term));
          add(SUMS.magnitude, gradient.abs());
          add(SUMS.hessian, hessian);
          add(SUMS.loss, terms.loss.mul(weight));
          code.store(given.gradients.add(at), gradient);
          code.store(given.hessians.add(at), hessian);
        }),
      );
      const result = code.let(given.sums.step(task.mul(outputs).add(output), SUMS.lines * LINE_BYTES));
      acrossLine(code, (offset, index) =>
        times(SUMS.lines, (kind) => code.store(result, sums[index][kind], kind * LINE_BYTES + offset)),
      );
      code.set(label, label.add(1));
    });
  });
}

export const derivatives: Readonly<Record<TreeLoss, Routine<(typeof PARAMETERS)[number]>>> = {
  squared: /* @__PURE__ */ derivativesOf("squared"),
  quantile: /* @__PURE__ */ derivativesOf("quantile"),
  logistic: /* @__PURE__ */ derivativesOf("logistic"),
  softmax: /* @__PURE__ */ derivativesOf("softmax"),
};
