import type { Label } from "@tabwise/core";
import { encodeModel, Graph, type Output, tensorOf, type Value } from "@tabwise/tensor/toolkit/onnx";
import type { GraphInputs } from "../family.js";
import { Inputs, listInputs, type OnnxColumn, ROWS, unusedName } from "./inputs.js";

/** What decides the inputs, outputs and metadata of an ONNX file. */
export interface OnnxShape {
  /** The name of the estimator's class. */
  readonly kind: string;
  /** Kept in the metadata. */
  readonly targetName?: string;
  /** The columns of the training table. */
  readonly columns: readonly OnnxColumn[];
  /** Whether each column is an input, rather than all being the one matrix "X". */
  readonly byName: boolean;
  /** Absent for regression. */
  readonly classes?: readonly Label[];
  /** For regression, the columns of the prediction. Without it, the prediction is a vector. */
  readonly outputs?: number;
}

/** A model's results in a graph: float64 matrices with a row for each row of the input. */
export interface OnnxResults {
  /** The predictions, or the probabilities. */
  readonly values: Value;
  /** For classes, what breaks ties between equal probabilities. @defaultValue the first class wins */
  readonly scores?: Value;
  /** For classes, the label is that of each row's largest. @defaultValue the probabilities */
  readonly merits?: Value;
  /** Columns that are NaN in the rows that the library would refuse, and 0 in the others. */
  readonly refusals?: readonly Value[];
}

function labelsOf(graph: Graph, classes: readonly Label[]): Value {
  const dims = [classes.length];
  if (classes.every((label) => typeof label === "string"))
    return graph.constant({ type: "string", dims, data: classes });
  const type =
    typeof classes[0] === "boolean" ? "bool" : classes.every(Number.isSafeInteger) ? "int64" : "float64";
  return graph.constant(tensorOf(type, classes.map(Number), dims));
}

/** The int64 column of each row's largest merit or probability. */
function likeliest({ values, scores, merits }: OnnxResults): Value {
  const ranked = merits ?? scores?.where(values.equals(values.max(1)), Number.NEGATIVE_INFINITY) ?? values;
  return values.graph.node("ArgMax", [ranked], "int64", { axis: 1, keepdims: 0 });
}

/** The bytes of an .onnx file with the outputs "label" and "probabilities", or "prediction". `emit` adds the model. */
export function writeOnnx(shape: OnnxShape, emit: (inputs: GraphInputs) => OnnxResults): Uint8Array {
  const { kind, columns, classes } = shape;
  const inputs = listInputs(columns, shape.byName);
  const taken = inputs.map(({ name }) => name);
  const graph = new Graph(taken);
  const results = emit(new Inputs(graph, columns, inputs));
  const checked = (results.refusals ?? []).reduce((sum, part) => sum.add(part), results.values);
  const outputs: Record<string, Output> = {};
  if (classes) {
    outputs[unusedName("label", taken)] = {
      value: labelsOf(graph, classes).gather(likeliest(results)),
      shape: [ROWS],
    };
    outputs[unusedName("probabilities", taken)] = { value: checked, shape: [ROWS, classes.length] };
  } else {
    outputs[unusedName("prediction", taken)] =
      shape.outputs === undefined
        ? { value: checked.reshape([-1]), shape: [ROWS] }
        : { value: checked, shape: [ROWS, shape.outputs] };
  }
  const notes = { kind, target: shape.targetName, classes, inputs };
  return encodeModel(graph.finish(kind, outputs), { tabwise: JSON.stringify(notes) });
}
