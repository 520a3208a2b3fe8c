import type { Label } from "@tabwise/core";
import { outputCount } from "@tabwise/rfm/internal";
import { encodeModel, Graph, type Output, tensorOf, type Value } from "@tabwise/tensor/toolkit/onnx";
import { emitCalibrator } from "./calibration/calibrator.js";
import { emitEncoder } from "./encoder.js";
import { emitForest } from "./forest.js";
import { Inputs, listInputs, ROWS, unusedName } from "./inputs.js";
import { type Exportable, partsOf } from "./parts.js";

function labelsOf(graph: Graph, classes: readonly Label[]): Value {
  const dims = [classes.length];
  if (classes.every((label) => typeof label === "string"))
    return graph.constant({ type: "string", dims, data: classes });
  const type =
    typeof classes[0] === "boolean" ? "bool" : classes.every(Number.isSafeInteger) ? "int64" : "float64";
  return graph.constant(tensorOf(type, classes.map(Number), dims));
}

/** The int64 column of each row's largest probability. Clamping makes ties, which the raw scores then break. */
function likeliest(probabilities: Value, scores: Value): Value {
  const tied = scores.where(probabilities.equals(probabilities.max(1)), Number.NEGATIVE_INFINITY);
  return scores.graph.node("ArgMax", [tied], "int64", { axis: 1, keepdims: 0 });
}

/**
 * A fitted model as the bytes of one standard .onnx file, with its preprocessing and calibration. The file has an
 * input for each named column, or else the matrix "X"; and the outputs "label" and "probabilities", or "prediction".
 * @example await writeFile("churn.onnx", toOnnx(model));
 */
export function toOnnx(estimator: Exportable): Uint8Array {
  const { members, sources, byName, own } = partsOf(estimator);
  const inputs = listInputs(sources, byName);
  const taken = inputs.map(({ name }) => name);
  const graph = new Graph(taken);

  const columns = new Inputs(graph, sources, inputs);
  const shares = members.map(({ weight, model, settings }) => {
    const { X, refusals } = emitEncoder(columns, model.encoder.encodings);
    const { values, scores } = emitForest(X, model, settings);
    return { values: values.mul(weight), scores: scores.mul(weight), refusals };
  });
  const total = (parts: readonly Value[]): Value => parts.reduce((sum, part) => sum.add(part));
  const [values, scores] = [
    total(shares.map(({ values }) => values)),
    total(shares.map(({ scores }) => scores)),
  ];
  const checked = (result: Value): Value =>
    total([result, ...shares.flatMap(({ refusals }) => refusals ?? [])]);
  const outputs: Record<string, Output> = {};
  if ("classes" in own) {
    const { classes, calibrator } = own;
    const probabilities = calibrator ? emitCalibrator(calibrator, values) : values;
    outputs[unusedName("label", taken)] = {
      value: labelsOf(graph, classes).gather(likeliest(probabilities, scores)),
      shape: [ROWS],
    };
    outputs[unusedName("probabilities", taken)] = {
      value: checked(probabilities),
      shape: [ROWS, classes.length],
    };
  } else {
    outputs[unusedName("prediction", taken)] = own.isVector
      ? { value: checked(values).reshape([-1]), shape: [ROWS] }
      : { value: checked(values), shape: [ROWS, outputCount(members[0].model.forest.coding)] };
  }
  const notes = {
    kind: estimator.kind,
    target: estimator.targetName,
    classes: "classes" in own ? own.classes : undefined,
    inputs,
  };
  return encodeModel(graph.finish(estimator.kind, outputs), { tabwise: JSON.stringify(notes) });
}
