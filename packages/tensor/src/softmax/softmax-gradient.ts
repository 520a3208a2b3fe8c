import type { Matrix } from "@tabwise/core";
import { type Code, routine } from "../generator/code.js";
import { exp } from "../generator/math.js";
import { VECTOR_BYTES, type Vector } from "../generator/vectors.js";
import { scratchModule } from "../generator/wasm/scratch-module.js";
import { productTiles, slackOf } from "../linalg/block-product.js";

/**
 * Returns the summed log loss of softmax(x·W + b) on a block of rows, and adds its gradient to `gradient`. That and
 * `parameters` have a column for each class, and a row for each feature and then for the bias.
 */
export type SoftmaxGradient = (
  features: Matrix,
  truth: { readonly labels: Int32Array; readonly weights?: Float64Array },
  parameters: Matrix,
  gradient: Float64Array,
) => number;

const FLOAT = 4;
const LANES = VECTOR_BYTES / FLOAT;
/** The bias of the classes that fill up a row's last vector. */
const IMPOSSIBLE = -1e30;

function acrossLanes(code: Code, vector: Vector, join: (a: Vector, b: Vector) => Vector): void {
  code.set(vector, join(vector, vector.shuffle(vector, [2, 3, 0, 1])));
  code.set(vector, join(vector, vector.shuffle(vector, [1, 0, 3, 2])));
}

/** Turns logits into weighted residuals. Each row's pair (label, weight) becomes (its logit less the peak, Σ exp). */
const residuals = /* @__PURE__ */ routine(
  "softmaxResiduals",
  ["logits", "rows", "rowBytes", "bias", "biasGradient", "pairs"],
  (code, { logits, rows, rowBytes, bias, biasGradient, pairs }) => {
    const { lanes } = code;
    code.for(0, rows, 1, (row) => {
      const start = code.let(logits.step(row, rowBytes));
      const pair = code.let(pairs.step(row, 2 * FLOAT));
      const truth = code.let(code.at(start, pair.load()));
      const peak = code.let(lanes.of(IMPOSSIBLE));
      code.for(0, rowBytes, VECTOR_BYTES, (offset) => {
        const logit = code.let(lanes.load(start.add(offset)).add(lanes.load(bias.add(offset))));
        code.store(start.add(offset), logit);
        code.set(peak, peak.max(logit));
      });
      acrossLanes(code, peak, (a, b) => a.max(b));
      code.store(pair, code.load(truth).sub(peak.lane(0)));
      const total = code.let(lanes.of(0));
      code.for(start, start.add(rowBytes), VECTOR_BYTES, (at) => {
        const term = exp(code, lanes.load(at).sub(peak));
        code.store(at, term);
        code.set(total, total.add(term));
      });
      acrossLanes(code, total, (a, b) => a.add(b));
      code.store(truth, code.load(truth).sub(total.lane(0)));
      const share = code.let(lanes.broadcast(pair, FLOAT).div(total));
      code.store(pair, total.lane(0), FLOAT);
      code.for(0, rowBytes, VECTOR_BYTES, (offset) => {
        const residual = code.let(lanes.load(start.add(offset)).mul(share));
        code.store(start.add(offset), residual);
        code.store(biasGradient.add(offset), lanes.load(biasGradient.add(offset)).add(residual));
      });
    });
  },
);

function create(): SoftmaxGradient {
  const reserve = scratchModule({ productTiles, residuals }, "single");
  return ({ data, rows, columns }, { labels, weights }, parameters, gradient) => {
    const classes = parameters.columns;
    const width = LANES * Math.ceil(classes / LANES);
    const atWeights = data.length;
    const atLogits = atWeights + columns * width;
    const atSums = atLogits + rows * width;
    const atBias = atSums + columns * width + slackOf(columns, width);
    const [atBiasSums, atPairs] = [atBias + width, atBias + 2 * width];
    const { run, cells } = reserve(atPairs + 2 * rows);
    cells.set(data);
    cells.fill(0, atWeights, atLogits).fill(IMPOSSIBLE, atBias, atBiasSums).fill(0, atBiasSums, atPairs);
    for (let j = 0; j <= columns; j++) {
      cells.set(
        parameters.data.subarray(j * classes, (j + 1) * classes),
        j < columns ? atWeights + j * width : atBias,
      );
    }
    const integers = new Int32Array(cells.buffer);
    for (let row = 0; row < rows; row++) {
      integers[atPairs + 2 * row] = labels[row];
      cells[atPairs + 2 * row + 1] = weights ? weights[row] : 1;
    }

    const [rowBytes, logits] = [FLOAT * width, FLOAT * atLogits];
    run.productTiles(0, FLOAT * columns, FLOAT, FLOAT * atWeights, logits, rows, rowBytes);
    run.residuals(logits, rows, rowBytes, FLOAT * atBias, FLOAT * atBiasSums, FLOAT * atPairs);
    run.productTiles(0, FLOAT, FLOAT * columns, logits, FLOAT * atSums, columns, rowBytes);

    for (let j = 0; j <= columns; j++) {
      const from = j < columns ? atSums + j * width : atBiasSums;
      for (let k = 0; k < classes; k++) gradient[j * classes + k] += cells[from + k];
    }
    let loss = 0;
    for (let row = 0, at = atPairs; row < rows; row++, at += 2) {
      loss += (weights ? weights[row] : 1) * (Math.log(cells[at + 1]) - cells[at]);
    }
    return loss;
  };
}

let chosen: SoftmaxGradient | null | undefined;

/** One pass in float32, for features and logits of modest size. Undefined where WebAssembly SIMD cannot run. */
export function singleSoftmaxGradient(): SoftmaxGradient | undefined {
  try {
    if (chosen === undefined) chosen = create();
  } catch {
    chosen = null;
  }
  return chosen ?? undefined;
}
