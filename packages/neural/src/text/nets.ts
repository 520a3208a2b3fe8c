import { checkValue, type Rule, type Rules, rule } from "@tabwise/core/toolkit";
import type { Layer, Layers } from "../graph/layers.js";
import { depthRule, dropRule, paddingRule, settingsOf, sizeRule, sizesRule } from "../settings.js";

/** Anything of this shape can serve as a net. It describes layers; the classifier that trains it holds the weights. */
export interface TextNet {
  /** Token ids run from 0 up to this. */
  readonly vocabularySize: number;
  /** Builds the way from tokens to one vector for each document. The classifier adds the linear layer to the classes. */
  documentEmbedding(layers: Layers): Layer;
  /** With `with`, lets the classifier's options reach the net's. */
  readonly options?: object;
  /** A copy, with these options changed. */
  with?(options: object): TextNet;
}

/** What both standard nets take. */
export interface TextNetOptions {
  /** The number of token ids, as in `index(dataset).vocabulary.size`. Id 1 is the padding token. */
  readonly vocabularySize: number;
  /** The length of a token's vector. @defaultValue 100 */
  readonly embeddingSize?: number;
  /** The filters of each height, or the LSTM's units. @defaultValue 256 */
  readonly hiddenSize?: number;
  /** The length of the document embedding. @defaultValue 100 */
  readonly reprSize?: number;
  /** The share of units that training drops. @defaultValue 0.5 */
  readonly dropP?: number;
}

/** The options of {@link CNNNet}. */
export interface CNNNetOptions extends TextNetOptions {
  /** The tokens in a window, for each group of filters. @defaultValue [3, 5, 7] */
  readonly kernelHeights?: readonly number[];
  /** The tokens from one window to the next. @defaultValue 1 */
  readonly stride?: number;
  /** Zero vectors at both ends of a document. @defaultValue 0 */
  readonly padding?: number;
}

/** The options of {@link LSTMNet}. */
export interface LSTMNetOptions extends TextNetOptions {
  /** The number of stacked layers. @defaultValue 1 */
  readonly lstmClassNlayers?: number;
}

export const vocabularyRule: Rule = /* @__PURE__ */ rule.integer(2, 2 ** 31 - 1);

const rules: Rules<TextNetOptions> = {
  vocabularySize: vocabularyRule,
  embeddingSize: sizeRule,
  hiddenSize: sizeRule,
  reprSize: sizeRule,
  dropP: dropRule,
};

const defaults = { embeddingSize: 100, hiddenSize: 256, reprSize: 100, dropP: 0.5 };

abstract class StandardNet<Options extends TextNetOptions> implements TextNet {
  /** Names the class in messages and in model files. */
  readonly kind: string;
  /** With the defaults filled in. */
  readonly options: Required<Options>;

  protected constructor(kind: string, options: Required<Options>) {
    this.kind = kind;
    this.options = options;
    Object.freeze(options);
  }

  protected abstract encode(layers: Layers): Layer;

  get vocabularySize(): number {
    return this.options.vocabularySize;
  }

  /** A copy, with these options changed. */
  with(options: Partial<Options>): this {
    checkValue(this.kind, "the options", options, rule.object);
    return new (this.constructor as new (options: object) => this)({ ...this.options, ...options });
  }

  documentEmbedding(layers: Layers): Layer {
    const { dropP, reprSize } = this.options as Required<TextNetOptions>;
    return layers.linear(layers.dropout(layers.relu(this.encode(layers)), { p: dropP }), { size: reprSize });
  }
}

/**
 * Convolutions of several heights over a document's tokens, each pooled by its maximum (Kim, 2014).
 * @example new NeuralClassifier(new CNNNet({ vocabularySize: 20_000 }));
 */
export class CNNNet extends StandardNet<CNNNetOptions> {
  constructor(options: CNNNetOptions) {
    const own = { ...rules, kernelHeights: sizesRule(1), stride: sizeRule, padding: paddingRule };
    const settings = settingsOf("CNNNet", options, own, {
      ...defaults,
      kernelHeights: [3, 5, 7],
      stride: 1,
      padding: 0,
    });
    super("CNNNet", { ...settings, kernelHeights: Object.freeze([...settings.kernelHeights]) });
  }

  protected encode(layers: Layers): Layer {
    const { embeddingSize, hiddenSize: filters, kernelHeights, stride, padding } = this.options;
    const tokens = layers.embedding({ size: embeddingSize, minLength: Math.max(...kernelHeights) });
    return layers.concat(
      kernelHeights.map((height) => layers.convolutionMax(tokens, { filters, height, stride, padding })),
    );
  }
}

/**
 * An LSTM that reads a document from its first token to its last.
 * @example new NeuralClassifier(new LSTMNet({ vocabularySize: 20_000, hiddenSize: 128 }));
 */
export class LSTMNet extends StandardNet<LSTMNetOptions> {
  constructor(options: LSTMNetOptions) {
    const own = { ...rules, lstmClassNlayers: depthRule };
    super("LSTMNet", settingsOf("LSTMNet", options, own, { ...defaults, lstmClassNlayers: 1 }));
  }

  protected encode(layers: Layers): Layer {
    const { embeddingSize, hiddenSize, lstmClassNlayers: depth, dropP } = this.options;
    return layers.lstm(layers.embedding({ size: embeddingSize }), { hiddenSize, depth, dropP });
  }
}
