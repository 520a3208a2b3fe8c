import type { CalibratorOperation } from "@tabwise/calibration";
import { TabwiseError } from "@tabwise/core";
import { describe } from "@tabwise/core/toolkit";
import type { Value } from "@tabwise/tensor/toolkit/onnx";
import { match } from "ts-pattern";
import { matrixOf, normalise, pickColumns, sideBySide, sigmoid } from "./algebra.js";
import { interpolate, stepAt } from "./curves.js";

function emitOperation(rows: Value, operation: CalibratorOperation): Value {
  const { graph } = rows;
  const operand = (value: number | Float64Array): number | Value =>
    typeof value === "number" ? value : graph.numbers(value);
  const each = (branches: readonly (readonly CalibratorOperation[])[]): Value[] =>
    branches.map((branch) => branch.reduce(emitOperation, rows));
  return match(operation)
    .with({ kind: "log" }, ({ floor }) => rows.log().atLeast(floor))
    .with({ kind: "clip" }, ({ low, high }) => rows.apply("Clip", [low, high]))
    .with({ kind: "scale" }, ({ factor, offset }) => rows.mul(operand(factor)).add(operand(offset)))
    .with({ kind: "affine" }, ({ weights, bias }) =>
      rows.apply("Gemm", [matrixOf(graph, weights)], { transB: 1 }).add(operand(bias)),
    )
    .with({ kind: "softmax" }, () => rows.apply("Softmax", [], { axis: 1 }))
    .with({ kind: "normalise" }, () => normalise(rows.where(rows.sum(1).above(0), 1)))
    .with({ kind: "sigmoid" }, () => sigmoid(rows))
    .with({ kind: "reciprocal" }, () => rows.apply("Reciprocal"))
    .with({ kind: "curve" }, (curve) => interpolate([curve], rows))
    .with({ kind: "lookup" }, (steps) => stepAt([steps], rows, steps.count))
    .with({ kind: "columns" }, ({ columns }) => pickColumns(rows, columns))
    .with({ kind: "join" }, ({ branches }) => sideBySide(each(branches)))
    .with({ kind: "add" }, ({ branches }) => each(branches).reduce((sum, term) => sum.add(term)))
    .with({ kind: "multiply" }, ({ branches }) => each(branches).reduce((all, factor) => all.mul(factor)))
    .with({ kind: "divide" }, ({ branches }) => each(branches).reduce((all, divisor) => all.div(divisor)))
    .exhaustive(() => {
      throw new TabwiseError(
        "INVALID_OPTION",
        `toOnnx: the calibrator has an operation of kind ${describe(operation.kind)}, which this release does not know. Upgrade @tabwise/xrfm.`,
      );
    });
}

/** What a calibrator that describes itself by these operations does with probabilities. */
export function emitCalibration(operations: readonly CalibratorOperation[], probabilities: Value): Value {
  return operations.reduce(emitOperation, probabilities);
}
