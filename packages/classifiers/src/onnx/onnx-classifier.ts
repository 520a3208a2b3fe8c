import {
  type Cell,
  type Classifier,
  type Label,
  type Matrix,
  type RowOptions,
  type RunOptions,
  TabwiseError,
} from "@tabwise/core";
import {
  assertLabels,
  checkOptions,
  checkValue,
  classIndexes,
  optionIgnored,
  pickOptions,
  plural,
  type Rule,
  type Rules,
  readModel,
  rowRules,
  rule,
  runRules,
  sortedClasses,
  writeModel,
  zeros,
} from "@tabwise/core/toolkit";
import { instanceCount } from "@tabwise/core/toolkit/collections";
import { rowArgmax } from "@tabwise/tensor/toolkit";
import { type Tensor, withOutput } from "@tabwise/tensor/toolkit/onnx";
import {
  type ProviderOptions,
  providerRules,
  runtimeFor,
  sessionOptions,
} from "@tabwise/tensor/toolkit/onnx-runtime";
import { type Batch, batchesOf, type OnnxFeatures } from "./feeds.js";
import { readScores, toProbabilities } from "./scores.js";
import { readSignature, type Signature } from "./signature.js";

/** The options of {@link OnnxClassifier}. `provider`, `deviceId` and `threads` are not saved. */
export interface OnnxClassifierOptions<L extends Label = Label> extends ProviderOptions {
  /** The label of each column of the model's scores, in the model's order. @defaultValue those that the model names, or else 0, 1, … */
  readonly classes?: readonly L[];
  /** The columns to take from a table, in the order that the model wants them. @defaultValue the inputs' names, if each takes one column; or else all, by position */
  readonly columns?: readonly string[];
  /** The output that holds the scores. @defaultValue the only one of floats, or else "probabilities" */
  readonly output?: string;
  /** "logits" passes the scores through a softmax. @defaultValue "probabilities" */
  readonly scores?: "probabilities" | "logits";
}

type SavedOptions<L extends Label> = Omit<OnnxClassifierOptions<L>, keyof ProviderOptions>;

/** The options of {@link OnnxClassifier.load}: where the model is to run. */
export interface OnnxLoadOptions extends ProviderOptions {
  /** Executors pass it to every `load`. There are no parts to open here. */
  readonly kinds?: readonly { readonly kind: string }[];
}

const FORMAT = { kind: "OnnxClassifier", version: 1 };

const distinct = (expected: string, accepts: (item: unknown) => boolean): Rule => ({
  expected,
  accepts: (value) => Array.isArray(value) && value.every(accepts) && new Set(value).size === value.length,
});

const savedRules: Rules<SavedOptions<Label>> = {
  classes: distinct("a list of different labels", () => true),
  columns: distinct("a list of different column names", rule.string.accepts),
  output: rule.string,
  scores: rule.oneOf(["probabilities", "logits"]),
};

const loadRules: Rules<OnnxLoadOptions> = {
  ...providerRules,
  kinds: { expected: "a list of classes", accepts: Array.isArray },
};

const bytesRule: Rule = {
  expected: "the bytes of an .onnx file, such as readFile gives",
  accepts: (value) => ArrayBuffer.isView(value) || value instanceof ArrayBuffer,
};

/** Copies that `with` makes share their model's bytes, and its sessions. */
const sessionKeys = /* @__PURE__ */ new WeakMap<object, Map<string, object>>();

function ownCopy(model: Uint8Array | ArrayBuffer): Uint8Array {
  if (sessionKeys.has(model)) return model as Uint8Array;
  const view = ArrayBuffer.isView(model)
    ? new Uint8Array(model.buffer, model.byteOffset, model.byteLength)
    : new Uint8Array(model);
  const copy = view.slice();
  sessionKeys.set(copy, new Map());
  return copy;
}

/**
 * A classifier that was trained elsewhere and exported to ONNX, ready to be calibrated or to serve a quantifier.
 * It predicts in Node, with the optional package onnxruntime-node.
 * @example
 * const classifier = new OnnxClassifier(await readFile("model.onnx"));
 * const quantifier = await new PACC(classifier, { fitClassifier: false }).fit(heldOut);
 */
export class OnnxClassifier<L extends Label = Label> implements Classifier<L, OnnxFeatures> {
  /** Names the class in a model file. */
  static readonly kind: string = FORMAT.kind;
  /** Names the class in a model file. */
  readonly kind: string = FORMAT.kind;
  /** As they were given. */
  readonly options: OnnxClassifierOptions<L>;
  readonly #model: Uint8Array;
  readonly #signature: Signature;

  /** `model` is the bytes of an .onnx file. They are copied. */
  constructor(model: Uint8Array | ArrayBuffer, options: OnnxClassifierOptions<L> = {}) {
    checkValue(FORMAT.kind, "the first argument", model, bytesRule);
    this.options = Object.freeze(
      structuredClone(checkOptions(FORMAT.kind, options, { ...savedRules, ...providerRules })),
    );
    this.#model = ownCopy(model);
    this.#signature = readSignature(this.#model, this.options);
    assertLabels("classes", this.#signature.classes);
    const { columns } = this.options;
    const width = this.#signature.inputs.reduce(
      (sum, input) => sum + (input.width ?? columns?.length ?? 0),
      0,
    );
    if (columns && columns.length !== width) {
      throw new TabwiseError(
        "INVALID_OPTION",
        `${FORMAT.kind}: columns has ${plural(columns.length, "name")}, but the model takes ${plural(width, "column")}.`,
      );
    }
  }

  /** Opens what `save` gave. For an .onnx file, use the constructor. */
  static load<L extends Label = Label>(bytes: Uint8Array, options: OnnxLoadOptions = {}): OnnxClassifier<L> {
    const runTime = pickOptions(checkOptions(`${FORMAT.kind}.load`, options, loadRules), providerRules);
    const { state, construct } = readModel(FORMAT, bytes);
    return construct(
      (saved: SavedOptions<L>) => new OnnxClassifier(state.get("model").bytes(), { ...saved, ...runTime }),
    );
  }

  /** Sorted, whatever their order in the model. */
  get classes(): readonly L[] {
    return sortedClasses(this.#signature.classes as readonly L[]);
  }

  /** A copy with these options changed. It is as trained as this one. */
  with(options: OnnxClassifierOptions<L>): OnnxClassifier<L> {
    checkValue(FORMAT.kind, "the options", options, rule.object);
    return new OnnxClassifier(this.#model, { ...this.options, ...options });
  }

  /** Learns nothing, and only checks that the model knows the labels. So give wrappers rows that it was not trained on. */
  async fit(X: OnnxFeatures, y: ArrayLike<Cell>, options: RunOptions & RowOptions = {}): Promise<this> {
    const { signal, onProgress } = checkOptions(`${FORMAT.kind}.fit`, options, { ...runRules, ...rowRules });
    signal?.throwIfAborted();
    assertLabels("y", y);
    const rows = instanceCount("X", X);
    if (rows !== y.length)
      throw new TabwiseError(
        "SHAPE_MISMATCH",
        `X has ${plural(rows, "row")}, but y has ${plural(y.length, "label")}.`,
      );
    classIndexes("y", y, this.classes);
    onProgress?.({ stage: "fit", fraction: 1 });
    return this;
  }

  async #eachBatch(
    X: OnnxFeatures,
    options: RunOptions,
    visit: (batch: Batch, scores: Matrix, labels?: Tensor) => void,
  ): Promise<void> {
    const { signal, onProgress, onWarning } = checkOptions(FORMAT.kind, options, runRules);
    signal?.throwIfAborted();
    if (this.options.deviceId && this.options.provider !== "cuda")
      onWarning?.(optionIgnored("deviceId", 'the provider "cuda"'));
    const { inputs, scores, isHidden, label } = this.#signature;
    const settings = sessionOptions(this.options);
    const keys = sessionKeys.get(this.#model);
    const variant = JSON.stringify([settings, isHidden && scores]);
    const key = keys?.get(variant) ?? {};
    keys?.set(variant, key);
    const model = (): Uint8Array =>
      isHidden ? withOutput(this.#model, { name: scores, type: "float32" }) : this.#model;
    const runtime = runtimeFor(FORMAT.kind, this.options);
    const outputs = label ? [scores, label.name] : [scores];
    for (const batch of batchesOf(X, inputs, this.options.columns)) {
      const results = await runtime.run({ key, model, options: settings }, batch.feeds, { signal, outputs });
      visit(batch, readScores(results[scores], batch, this.#signature), label && results[label.name]);
      onProgress?.({ stage: "predict", fraction: (batch.start + batch.rows) / instanceCount("X", X) });
    }
  }

  #probabilities(batch: Batch, scores: Matrix): Matrix {
    return toProbabilities(scores, this.options.scores ?? "probabilities", batch, this.#signature);
  }

  /** A column for each of `classes`. */
  async predictProba(X: OnnxFeatures, options: RunOptions = {}): Promise<Matrix> {
    const places = classIndexes("classes", this.#signature.classes, this.classes);
    const result = zeros(instanceCount("X", X), places.length);
    await this.#eachBatch(X, options, (batch, scores) => {
      const { data, columns } = this.#probabilities(batch, scores);
      for (let at = 0; at < data.length; at++)
        result.data[batch.start * columns + at - (at % columns) + places[at % columns]] = data[at];
    });
    return result;
  }

  /** The model's own label, or else the likeliest class. */
  async predict(X: OnnxFeatures, options: RunOptions = {}): Promise<L[]> {
    const { classes, label } = this.#signature;
    const predictions: L[] = [];
    await this.#eachBatch(X, options, (batch, scores, labels) => {
      const positions =
        label && labels?.data.length === batch.rows
          ? classIndexes(
              label.name,
              Array.from<unknown, string>(labels.data, String),
              label.values.map(String),
            )
          : rowArgmax(this.#probabilities(batch, scores));
      for (const position of positions) predictions.push(classes[position] as L);
    });
    return predictions;
  }

  /** A Tabwise model file that holds the .onnx file and the options. */
  save(): Uint8Array {
    return writeModel(FORMAT, pickOptions(this.options, savedRules), { model: this.#model });
  }
}
