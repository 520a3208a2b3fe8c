import { type Matrix, type Rng, TabwiseError } from "@tabwise/core";
import { checkValue, rule } from "@tabwise/core/toolkit";
import { depthRule, dropRule, paddingRule, settingsOf, sizeRule } from "../settings.js";
import { convolveMax } from "./convolution.js";
import type { ConvolutionOptions, EmbeddingOptions, Layer, Layers, LstmOptions } from "./layers.js";
import { readSequences } from "./lstm.js";
import { type Pass, type Sequence, startsOf, type Value } from "./pass.js";

/** What a network is run on. */
export interface Batch {
  /** For its embeddings. */
  readonly documents?: readonly Int32Array[];
  /** For its inputs, in their order. The rows of a sequence make one item. */
  readonly inputs?: readonly Matrix[];
}

/** A matrix in the one list of all weights. */
interface Weights {
  readonly offset: number;
  readonly rows: number;
  readonly columns: number;
  /** It starts uniform within plus or minus this. */
  readonly bound: number;
}

/** A call that added a layer, as plain data. Inputs are positions among the layers. */
export type Call = {
  readonly method: keyof Layers;
  readonly inputs: readonly number[];
  readonly options: Readonly<Record<string, number | boolean>>;
};

interface Context {
  readonly pass: Pass;
  readonly batch: Batch;
  find(weights: Weights): Value;
}

type Forward = (context: Context, inputs: readonly Value[]) => Value | Promise<Value>;

interface Node {
  readonly layer: Layer;
  readonly inputs: readonly number[];
  readonly forward: Forward;
}

const PADDING_ID = 1;
const MOST_WEIGHTS = 2 ** 27;

/** The shape of a network: its layers, in an order in which they can run, and where their weights lie. */
export class Network implements Layers {
  readonly weights: Weights[] = [];
  readonly calls: Call[] = [];
  /** The number of weights. */
  size = 0;
  readonly #nodes: Node[] = [];
  /** Absent in a network that reads no text. */
  readonly #vocabularySize?: number;

  constructor(vocabularySize?: number) {
    this.#vocabularySize = vocabularySize;
  }

  #declare(rows: number, columns: number, bound: number): Weights {
    const weights = { offset: this.size, rows, columns, bound };
    this.size += rows * columns;
    if (this.size > MOST_WEIGHTS) {
      throw new TabwiseError(
        "LIMIT_EXCEEDED",
        `The network has over ${MOST_WEIGHTS.toLocaleString("en")} weights, which is the limit. Make its vocabulary or its layers smaller.`,
      );
    }
    this.weights.push(weights);
    return weights;
  }

  /** As in QuaPy, the matrices of a text net start by the rule of Glorot and Bengio (2010), and others like their biases. */
  #matrix(rows: number, columns: number, fanIn: number, fanOut: number = rows): Weights {
    const isText = this.#vocabularySize !== undefined;
    return this.#declare(rows, columns, Math.sqrt(isText ? 6 / (columns + fanOut) : 1 / fanIn));
  }

  #bias(size: number, fanIn: number): Weights {
    return this.#declare(1, size, Math.sqrt(1 / fanIn));
  }

  /** Refuses what is not one of this network's layers, or not of the wanted form. */
  positionOf(what: string, layer: Layer, isSequence: boolean = layer?.isSequence): number {
    const position = this.#nodes.findIndex((node) => node.layer === layer);
    checkValue("The net", what, layer, {
      expected: "a layer from the same `layers`",
      accepts: () => position >= 0,
    });
    if (layer.isSequence === isSequence) return position;
    const wanted = isSequence
      ? "a vector for each token"
      : "one vector for each document, as convolutionMax and lstm give";
    throw new TabwiseError("INVALID_OPTION", `The net: ${what} must have ${wanted}.`);
  }

  #add(call: Call | undefined, width: number, isSequence: boolean, forward: Forward): Layer {
    const layer = Object.freeze({ width, isSequence });
    if (call) this.calls.push(call);
    this.#nodes.push({ layer, inputs: call?.inputs ?? [], forward });
    return layer;
  }

  #call(
    method: keyof Layers,
    inputs: readonly Layer[],
    options: Call["options"] = {},
    isSequence?: boolean,
  ): Call {
    return {
      method,
      inputs: inputs.map((layer) => this.positionOf(`the input of ${method}`, layer, isSequence)),
      options,
    };
  }

  /** The batch's input number `index`. */
  input(index: number, width: number, isSequence: boolean): Layer {
    return this.#add(undefined, width, isSequence, ({ pass, batch: { inputs = [] } }) => ({
      data: pass.machine.copyOf(inputs[index].data, width),
      starts: isSequence ? Int32Array.of(0, inputs[index].rows) : undefined,
    }));
  }

  embedding(given: EmbeddingOptions): Layer {
    const options = settingsOf("embedding", given, { size: sizeRule, minLength: sizeRule }, { minLength: 1 });
    const { size, minLength } = options;
    const table = this.#matrix(this.#vocabularySize ?? 0, size, size);
    return this.#add(
      this.#call("embedding", [], options),
      size,
      true,
      async ({ pass, batch: { documents = [] }, find }) => {
        const starts = startsOf(documents.map(({ length }) => Math.max(minLength, length)));
        const tokens = new Int32Array(starts[documents.length]).fill(PADDING_ID);
        for (const [item, document] of documents.entries()) tokens.set(document, starts[item]);
        return { ...(await pass.lookUp(find(table), tokens)), starts };
      },
    );
  }

  convolutionMax(sequence: Layer, given: ConvolutionOptions): Layer {
    const rules = { filters: sizeRule, height: sizeRule, stride: sizeRule, padding: paddingRule };
    const options = settingsOf("convolutionMax", given, rules, { stride: 1, padding: 0 });
    const call = this.#call("convolutionMax", [sequence], options, true);
    const span = options.height * sequence.width;
    const filters = this.#matrix(options.filters, span, span, options.filters * span);
    const bias = this.#bias(options.filters, span);
    return this.#add(call, options.filters, false, ({ pass, find }, [input]) =>
      convolveMax(pass, input as Sequence, find(filters), find(bias), options),
    );
  }

  lstm(sequence: Layer, given: LstmOptions): Layer {
    const rules = { hiddenSize: sizeRule, depth: depthRule, bidirectional: rule.boolean, dropP: dropRule };
    const options = settingsOf("lstm", given, rules, { depth: 1, bidirectional: false, dropP: 0 });
    const call = this.#call("lstm", [sequence], options, true);
    const { hiddenSize: size, depth, bidirectional, dropP } = options;
    const directions = bidirectional ? 2 : 1;
    const stack = Array.from({ length: depth }, (_, level) =>
      Array.from({ length: directions }, () => [
        this.#matrix(4 * size, level === 0 ? sequence.width : directions * size, size),
        this.#matrix(4 * size, size, size),
        this.#bias(4 * size, size),
        this.#bias(4 * size, size),
      ]),
    );
    return this.#add(call, directions * size, false, ({ pass, find }, [input]) => {
      const layers = stack.map((level) =>
        level.map((own) => {
          const [ofInput, ofHidden, inputBias, hiddenBias] = own.map(find);
          return { ofInput, ofHidden, inputBias, hiddenBias };
        }),
      );
      return readSequences(pass, input as Sequence, layers, dropP);
    });
  }

  linear(input: Layer, given: { readonly size: number }): Layer {
    const options = settingsOf("linear", given, { size: sizeRule });
    const call = this.#call("linear", [input], options);
    const weights = this.#matrix(options.size, input.width, input.width);
    const bias = this.#bias(options.size, input.width);
    return this.#add(call, options.size, input.isSequence, ({ pass, find }, [value]) =>
      pass.affine(value, find(weights), find(bias)),
    );
  }

  relu(input: Layer): Layer {
    return this.#add(this.#call("relu", [input]), input.width, input.isSequence, ({ pass }, [value]) =>
      pass.relu(value),
    );
  }

  dropout(input: Layer, given: { readonly p: number }): Layer {
    const options = settingsOf("dropout", given, { p: dropRule });
    return this.#add(
      this.#call("dropout", [input], options),
      input.width,
      input.isSequence,
      ({ pass }, [value]) => pass.dropout(value, options.p),
    );
  }

  concat(inputs: readonly Layer[]): Layer {
    const accepts = (value: unknown): boolean => Array.isArray(value) && value.length > 0;
    checkValue("concat", "the argument", inputs, { expected: "a list of one or more layers", accepts });
    const call = this.#call("concat", inputs, {}, false);
    const width = inputs.reduce((sum, input) => sum + input.width, 0);
    return this.#add(call, width, false, ({ pass }, values) => pass.join(values));
  }

  initialWeights(rng: Rng): Float32Array {
    const values = new Float32Array(this.size);
    for (const { offset, rows, columns, bound } of this.weights) {
      for (let at = offset; at < offset + rows * columns; at++) values[at] = bound * (2 * rng.uniform() - 1);
    }
    return values;
  }

  /** The value of `output`. `all` is the one row of all weights. */
  async forward(pass: Pass, all: Value, batch: Batch, output: Layer): Promise<Value> {
    const { machine } = pass;
    const find = ({ offset, rows, columns }: Weights): Value => ({
      data: machine.part(all.data, offset, rows, columns),
      gradient: all.gradient && machine.part(all.gradient, offset, rows, columns),
    });
    const last = this.positionOf("the output", output);
    const values: Value[] = [];
    for (const { inputs, forward } of this.#nodes.slice(0, last + 1)) {
      values.push(
        await forward(
          { pass, batch, find },
          inputs.map((position) => values[position]),
        ),
      );
    }
    return values[last];
  }
}
