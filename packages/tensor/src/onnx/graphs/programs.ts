import type { Program } from "../device.js";
import type { Value } from "../format/graph.js";
import { Graph } from "../format/graph.js";
import { formKey, type KernelForm } from "./kernel-form.js";
import { KernelGraph, kernelInputs } from "./kernel-graph.js";
import { mapRows } from "./tiles.js";

export function program(key: string, emit: (graph: Graph) => Record<string, Value>): Program {
  return {
    key,
    define(): ReturnType<Program["define"]> {
      const graph = new Graph();
      const outputs = Object.entries(emit(graph)).map(([name, value]) => [name, { value }]);
      return graph.finish(key, Object.fromEntries(outputs));
    },
  };
}

/** A float64 input of a fixed rank and any sizes. */
export const arrayInput = (graph: Graph, name: string, rank = 2): Value =>
  graph.input(
    name,
    "float64",
    Array.from({ length: rank }, (_, axis) => `${name}_${axis}`),
  );

export const sizeInput = (graph: Graph, name: string): Value => graph.input(name, "int64", [1]);

export const matmulProgram: Program = program("matmul", (graph) => ({
  result: arrayInput(graph, "a").matmul(arrayInput(graph, "b")),
}));

/** What is wanted at a batch of points, given the centres and their weights. */
export type Operation = "pairs" | "product" | "gradients" | "outerProduct" | "squares";

/** Each gives `result`. The outer product and its diagonal, the squares, also give the gradients' `sums`. */
export function operationProgram(operation: Operation, form: KernelForm): Program {
  return program(`${operation}/${formKey(form)}`, (graph): Record<string, Value> => {
    const kernel = new KernelGraph(form, kernelInputs(graph));
    const [points, centres] = ["points", "centres"].map((name) => kernel.place(arrayInput(graph, name)));
    const columns = kernel.columns(centres);
    const tileRows = sizeInput(graph, "tileRows");
    if (operation === "pairs")
      return { result: mapRows(points, tileRows, (tile) => kernel.values(tile, columns)) };
    const weights = arrayInput(graph, "weights");
    if (operation === "product")
      return { result: mapRows(points, tileRows, (tile) => kernel.values(tile, columns).matmul(weights)) };
    const byPoint = mapRows(points, tileRows, (tile) => kernel.gradients(tile, centres, columns, weights));
    if (operation === "gradients") return { result: byPoint };
    const gradients = byPoint.reshape([points.size(0).mul(weights.size(1)), points.size(1)]);
    return {
      result:
        operation === "squares" ? gradients.mul(gradients).sum(0) : gradients.transposedTimes(gradients),
      sums: gradients.sum(0),
    };
  });
}
