import type { ColumnType, FeatureInfo } from "@tabwise/core";
import { type Graph, tensorOf, type Value } from "@tabwise/tensor/toolkit/onnx";
import type { GraphInputs } from "../family.js";

export const ROWS = "rows";

/** One input of the graph. Without `column` it is the whole matrix. */
export interface InputInfo {
  readonly name: string;
  readonly column?: string;
  readonly type: ColumnType;
}

/** A column that the model was fitted on. */
export interface OnnxColumn extends FeatureInfo {
  /** Whether the model reads it. Only those get an input. */
  readonly isUsed: boolean;
}

/** `wanted`, with as many underscores after it as set it apart from `taken`. */
export function unusedName(wanted: string, taken: readonly string[]): string {
  return taken.includes(wanted) ? unusedName(`${wanted}_`, taken) : wanted;
}

/** A model fitted on named columns gets an input for each that it uses; any other gets one matrix. */
export function listInputs(sources: readonly OnnxColumn[], byName: boolean): InputInfo[] {
  if (!byName) return [{ name: "X", type: "number" }];
  const names = sources.map(({ name }) => name);
  // ONNX takes an empty name for an absent input.
  return sources
    .filter(({ isUsed }) => isUsed)
    .map(({ name, type }) => ({ name: name || unusedName("unnamed", names), column: name, type }));
}

/** The graph's inputs, by the positions of the model's columns. */
export class Inputs implements GraphInputs {
  readonly #texts = new Map<number, Value>();
  /** Each numeric column's place in `#numbers`. */
  readonly #places = new Map<number, number>();
  readonly #numbers: Value | undefined;

  constructor(graph: Graph, sources: readonly OnnxColumn[], inputs: readonly InputInfo[]) {
    const positions = new Map(sources.map(({ name }, position) => [name, position]));
    const numbers: Value[] = [];
    for (const { name, column, type } of inputs) {
      const own = column === undefined ? [...sources.keys()] : [positions.get(column) as number];
      const value = graph.input(name, type === "category" ? "string" : "float64", [ROWS, own.length]);
      if (type === "category") {
        this.#texts.set(own[0], value);
        continue;
      }
      numbers.push(value);
      for (const position of own) this.#places.set(position, this.#places.size);
    }
    this.#numbers = numbers.length > 0 ? graph.concat(numbers, 1) : undefined;
  }

  numbers(positions: readonly number[]): Value {
    const all = this.#numbers as Value;
    const places = positions.map((position) => this.#places.get(position) as number);
    return all.gather(all.graph.constant(tensorOf("int64", places, [places.length])), 1);
  }

  codes(position: number, levels: readonly string[]): Value {
    const text = this.#texts.get(position) as Value;
    const attributes = { keys_strings: levels, values_int64s: [...levels.keys()], default_int64: -1 };
    return text.graph.nodes("LabelEncoder", [text], ["int64"], attributes, "ai.onnx.ml")[0];
  }
}
