import { checkValue, rule } from "@tabwise/core/toolkit";
import { match } from "ts-pattern";
import type { Layer, Layers } from "../graph/layers.js";
import { type Call, Network } from "../graph/network.js";
import { CNNNet, type CNNNetOptions, LSTMNet, type LSTMNetOptions, type TextNet } from "./nets.js";

/** A net of a user's own as plain data, since a model file holds no code. */
interface Recording {
  readonly vocabularySize: number;
  readonly calls: readonly Call[];
  /** The position of the document embedding among the layers. */
  readonly output: number;
}

export type SavedNet =
  | { readonly kind: "CNNNet"; readonly options: CNNNetOptions }
  | { readonly kind: "LSTMNet"; readonly options: LSTMNetOptions }
  | ({ readonly kind: "layers" } & Recording);

/** A net, laid out for some number of classes. */
export interface TextNetwork {
  readonly network: Network;
  readonly embedding: Layer;
  readonly logits: Layer;
  readonly saved: SavedNet;
}

export function layOut(net: TextNet, classCount: number): TextNetwork {
  const { vocabularySize } = net;
  const network = new Network(vocabularySize);
  const embedding = net.documentEmbedding(network);
  const output = network.positionOf("the result of documentEmbedding", embedding, false);
  // A subclass may have other layers than its options say.
  const isStandard = [CNNNet.prototype, LSTMNet.prototype].includes(Object.getPrototypeOf(net));
  const saved = isStandard
    ? ({ kind: (net as CNNNet).kind, options: net.options } as SavedNet)
    : ({ kind: "layers", vocabularySize, calls: [...network.calls], output } as const);
  return { network, embedding, logits: network.linear(embedding, { size: classCount }), saved };
}

function repeat(layers: Layers, { method, options }: Call, inputs: readonly Layer[]): Layer {
  return match(method)
    .with("embedding", () => layers.embedding(options as never))
    .with("concat", () => layers.concat(inputs))
    .with("convolutionMax", "lstm", "linear", "relu", "dropout", (name) =>
      layers[name](inputs[0], options as never),
    )
    .exhaustive();
}

const METHODS: readonly (keyof Layers)[] = [
  "embedding",
  "convolutionMax",
  "lstm",
  "linear",
  "relu",
  "dropout",
  "concat",
];

function replayed({ vocabularySize, calls, output }: Recording): TextNet {
  const accepts = (): boolean =>
    Array.isArray(calls) &&
    calls.every((call) => Array.isArray(call?.inputs) && call.inputs.every(Number.isInteger));
  checkValue("The net", "calls", calls, { expected: "a list of layers", accepts });
  checkValue("The net", "output", output, rule.integer(0));
  for (const { method } of calls) checkValue("The net", "layer", method, rule.oneOf(METHODS));
  return {
    vocabularySize,
    documentEmbedding(layers): Layer {
      const made: Layer[] = [];
      for (const call of calls)
        made.push(
          repeat(
            layers,
            call,
            call.inputs.map((position) => made[position]),
          ),
        );
      return made[output];
    },
  };
}

/** Trusts nothing in `saved`: what is not checked here is checked when the net is laid out. */
export function restoreNet(saved: SavedNet): TextNet {
  checkValue("The net", "kind of net", saved?.kind, rule.oneOf(["CNNNet", "LSTMNet", "layers"]));
  return match(saved)
    .with({ kind: "CNNNet" }, ({ options }) => new CNNNet(options))
    .with({ kind: "LSTMNet" }, ({ options }) => new LSTMNet(options))
    .with({ kind: "layers" }, replayed)
    .exhaustive();
}
