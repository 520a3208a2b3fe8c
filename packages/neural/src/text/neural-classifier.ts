import {
  type Classifier,
  type Label,
  LabelledCollection,
  type Matrix,
  type RowOptions,
  type RunOptions,
  TabwiseError,
  type Warning,
} from "@tabwise/core";
import {
  checkOptions,
  checkValue,
  classIndexes,
  describe,
  notFitted,
  pickOptions,
  progressSpan,
  RowFacts,
  readModel,
  rowRules,
  rule,
  runRules,
  writeModel,
} from "@tabwise/core/toolkit";
import { fractionRule } from "@tabwise/quantify/internal";
import type { ComputeOptions } from "@tabwise/tensor";
import { rowArgmax, softmax } from "@tabwise/tensor/toolkit";
import { computeRules } from "@tabwise/tensor/toolkit/backends";
import { Machine } from "../machine.js";
import { Session } from "../session.js";
import { readTrained, type Trained, writeTrained } from "../training.js";
import { type Documents, readDocuments } from "./documents.js";
import { fitText, outputsOf } from "./fit.js";
import type { TextNet } from "./nets.js";
import {
  defaults,
  KIND,
  type NeuralClassifierOptions,
  route,
  type Settings,
  type TrainerOptions,
  trainerRules,
} from "./options.js";
import { layOut, restoreNet, type SavedNet, type TextNetwork } from "./text-network.js";

/** For a {@link NeuralClassifier}'s `fit`. */
export interface NeuralFitOptions extends RunOptions, Omit<RowOptions, "weights"> {
  /** Overrides the constructor's, for this fit. */
  readonly valSplit?: number;
}

interface Fitted extends TextNetwork, Trained {
  readonly classes: readonly Label[];
}

type OptionsOf<Net> = Net extends { readonly options: infer Options } ? Options : unknown;

const FORMAT = { kind: KIND, version: 1 };

/**
 * Trains a net on lists of token ids, with Adam and early stopping. Its options are the trainer's and the net's together.
 * @example
 * const model = await new NeuralClassifier(new CNNNet({ vocabularySize })).fit(documents, labels);
 * await model.predictProba(newDocuments);
 */
export class NeuralClassifier<L extends Label = Label, Net extends TextNet = TextNet>
  implements Classifier<L, Documents>
{
  static readonly kind: string = KIND;
  /** Names the class in model files. */
  readonly kind: string = KIND;
  /** What it trains. The weights are the classifier's. */
  readonly net: Net;
  /** The trainer's and the net's, with the defaults filled in. */
  readonly options: Required<TrainerOptions> & ComputeOptions & OptionsOf<Net>;
  /** Training gives none. */
  readonly warnings: readonly Warning[] = [];
  /** The trainer's options: as they were given, and with the defaults. */
  readonly #given: NeuralClassifierOptions;
  readonly #settings: Settings;
  #fitted?: Fitted;

  constructor(net: Net, options: NeuralClassifierOptions & Partial<OptionsOf<Net>> = {}) {
    const routed = route(net, options);
    this.net = routed.net as Net;
    this.#given = routed.own;
    this.#settings = { ...defaults, ...routed.own };
    this.options = Object.freeze({ ...this.net.options, ...this.#settings }) as Settings & OptionsOf<Net>;
  }

  /** A net of your own needs no code here: the file lists its layers. */
  static load<L extends Label = Label>(bytes: Uint8Array, options: ComputeOptions = {}): NeuralClassifier<L> {
    const compute = checkOptions(`${KIND}.load`, options, computeRules);
    const { state, construct } = readModel(FORMAT, bytes);
    const classes = state.get("classes").classes();
    if (classes.length < 2) throw state.get("classes").invalid("a list of two or more classes");
    return construct(({ net, ...saved }: { readonly net: SavedNet }) => {
      const model = new NeuralClassifier<L>(restoreNet(net), { ...saved, ...compute });
      const laidOut = layOut(model.net, classes.length);
      model.#fitted = { ...laidOut, ...readTrained(state, laidOut.network), classes };
      return model;
    });
  }

  get #model(): Fitted {
    if (!this.#fitted) throw notFitted(KIND);
    return this.#fitted;
  }

  /** Sorted: numbers by value, strings by code point, false first. */
  get classes(): readonly L[] {
    return [...this.#model.classes] as L[];
  }

  /** The macro-F1 on the validation documents after each epoch. */
  get validationScores(): Float64Array {
    return this.#model.scores.slice();
  }

  /** An unfitted copy, with these options of the trainer or of the net changed. */
  with(options: NeuralClassifierOptions & Partial<OptionsOf<Net>>): NeuralClassifier<L, Net> {
    checkValue(KIND, "the options", options, rule.object);
    return new NeuralClassifier<L, Net>(this.net, { ...this.#given, ...options });
  }

  /** Trains new weights. A failed or aborted fit leaves it as it was. */
  async fit<Given extends L>(
    X: Documents,
    y: ArrayLike<Given>,
    options: NeuralFitOptions = {},
  ): Promise<NeuralClassifier<Given, Net>> {
    const { valSplit = this.#settings.valSplit, ...run } = checkOptions<NeuralFitOptions & RowOptions>(
      "fit",
      options,
      {
        ...runRules,
        ...rowRules,
        valSplit: fractionRule,
      },
    );
    if (run.weights) {
      throw new TabwiseError(
        "INVALID_OPTION",
        `${this.kind} counts every document the same, so it takes no weights. LogisticRegression does.`,
      );
    }
    run.signal?.throwIfAborted();
    const documents = this.#read(X);
    const { classes } = new LabelledCollection(documents, y);
    if (classes.length < 2) {
      const found =
        classes.length === 0 ? "X has no documents" : `y has only the class ${describe(classes[0])}`;
      throw new TabwiseError("INVALID_INPUT", `${found}. A classifier needs documents of two classes.`);
    }
    const laidOut = layOut(this.net, classes.length);
    const settings = { ...this.#settings, valSplit };
    const labels = classIndexes("y", y, classes);
    const trained = await fitText(
      laidOut,
      documents,
      labels,
      RowFacts.read(labels.length, run, labels),
      settings,
      progressSpan(run, 0, 0.99),
    );
    run.onProgress?.({ stage: "fit", fraction: 1 });
    run.signal?.throwIfAborted();
    this.#fitted = { ...laidOut, ...trained, classes };
    return this as NeuralClassifier<Label, Net> as NeuralClassifier<Given, Net>;
  }

  #read(X: Documents): Int32Array[] {
    return readDocuments(X, this.net.vocabularySize, this.#settings.paddingLength);
  }

  async #outputs(
    caller: string,
    layer: "embedding" | "logits",
    X: Documents,
    options: RunOptions = {},
  ): Promise<Matrix> {
    const { network, weights, [layer]: output } = this.#model;
    const { signal, onProgress } = checkOptions(caller, options, runRules);
    const documents = this.#read(X);
    const report = (fraction: number): void => onProgress?.({ stage: "predict", fraction });
    return Machine.run(this.#settings, signal, (machine) =>
      outputsOf(
        new Session(machine, network, weights),
        output,
        documents,
        this.#settings.batchSizeTest,
        report,
      ),
    );
  }

  /** The likeliest class of each document. */
  async predict(X: Documents, options?: RunOptions): Promise<L[]> {
    const { classes } = this;
    return Array.from(
      rowArgmax(await this.#outputs("predict", "logits", X, options)),
      (column) => classes[column],
    );
  }

  /** A column for each of `classes`. */
  async predictProba(X: Documents, options?: RunOptions): Promise<Matrix> {
    return softmax(await this.#outputs("predictProba", "logits", X, options)).probabilities;
  }

  /** The logits, with a column for each of `classes`. */
  decisionFunction(X: Documents, options?: RunOptions): Promise<Matrix> {
    return this.#outputs("decisionFunction", "logits", X, options);
  }

  /** The embedding of each document. */
  transform(X: Documents, options?: RunOptions): Promise<Matrix> {
    return this.#outputs("transform", "embedding", X, options);
  }

  /** The bytes of a model file, which `load` opens. */
  save(): Uint8Array {
    const { classes, saved } = this.#model;
    const options = { ...pickOptions(this.#settings, trainerRules), net: saved };
    return writeModel(FORMAT, options, { classes, ...writeTrained(this.#model) });
  }
}
