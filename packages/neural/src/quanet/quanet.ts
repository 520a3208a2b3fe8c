import { LowRankLogisticRegression } from "@tabwise/classifiers";
import {
  type Instances,
  type Label,
  type LabelledCollection,
  type Matrix,
  Rng,
  type RowOptions,
  type RunOptions,
} from "@tabwise/core";
import {
  checkOptions,
  checkValue,
  classIndexes,
  pickOptions,
  progressSpan,
  readPart,
  rule,
  writePart,
} from "@tabwise/core/toolkit";
import { takeInstances } from "@tabwise/core/toolkit/collections";
import type {
  AggregativeQuantifier,
  InnerOptions,
  QuantifierLoadOptions,
  WithClasses,
} from "@tabwise/quantify";
import {
  BaseQuantifier,
  classifierKinds,
  loadRules,
  PREPARE,
  type PreparedBatch,
  readLabelsField,
  readQuantifier,
  reconfigured,
  renumber,
  writeQuantifier,
} from "@tabwise/quantify/internal";
import type { ComputeOptions } from "@tabwise/tensor";
import { softmax } from "@tabwise/tensor/toolkit";
import { computeRules } from "@tabwise/tensor/toolkit/backends";
import { strided } from "../graph/pass.js";
import { Machine } from "../machine.js";
import { Session } from "../session.js";
import { NeuralClassifier } from "../text/neural-classifier.js";
import { readTrained, type Trained, writeTrained } from "../training.js";
import { type EmbeddingClassifier, evidenceOn, fitAdvisers, sampleOf } from "./evidence.js";
import { fitQuaNetwork, type LabelledEvidence, layOut, type QuaNetwork } from "./fit.js";
import { defaults, learningRules, type QuaNetOptions, type Settings } from "./options.js";
import { splitRows } from "./splits.js";

/** What a model file cannot hold. `backend` and its like also reach a NeuralClassifier inside. */
export interface QuaNetLoadOptions extends Pick<QuantifierLoadOptions, "kinds">, ComputeOptions {}

/** What the network is built around. */
interface Basis {
  readonly classifier: EmbeddingClassifier;
  readonly embeddingWidth: number;
  /** The validation rows' probabilities and classes, from which the advisers are fitted. */
  readonly probabilities: Matrix;
  readonly labels: Int32Array;
}

interface Untrained extends Basis, QuaNetwork {
  readonly advisers: readonly AggregativeQuantifier[];
}

const KIND = "QuaNet";

const classifierRule = /* @__PURE__ */ rule.implementing(
  "a classifier with predictProba and transform, such as LowRankLogisticRegression or NeuralClassifier",
  "fit",
  "with",
  "predictProba",
  "transform",
);

/**
 * A recurrent network that reads a batch's embeddings and probabilities, beside the estimates of simpler methods
 * (Esuli, Moreo and Sebastiani, 2018). It learns from samples of the training rows at random class shares.
 * @example await new QuaNet(new LowRankLogisticRegression(), { sampleSize: 500 }).fit(data);
 */
export class QuaNet extends BaseQuantifier<QuaNetOptions, Untrained & Trained> {
  static readonly kind: string = KIND;
  /** As it was given. It is never fitted itself: see `fittedClassifier`. */
  readonly classifier: EmbeddingClassifier;
  readonly #settings: Settings;

  constructor(
    classifier: EmbeddingClassifier = new LowRankLogisticRegression(),
    options: QuaNetOptions = {},
  ) {
    checkValue(KIND, "the first argument", classifier, classifierRule);
    super(KIND, options, { ...learningRules, ...computeRules });
    this.classifier = classifier;
    this.#settings = { ...defaults, ...this.options, ffLayers: [...(options.ffLayers ?? defaults.ffLayers)] };
  }

  /** `kinds` must hold the classifier's class, unless it is one of ours. */
  static load(bytes: Uint8Array, options: QuaNetLoadOptions = {}): QuaNet {
    // A wrapper that loads its members also offers them its executor.
    checkOptions(`${KIND}.load`, options, { ...computeRules, ...loadRules });
    const compute = pickOptions(options, computeRules);
    const { state, classes, warnings, construct } = readQuantifier(KIND, bytes, {});
    const neural = {
      kind: NeuralClassifier.kind,
      load: (part: Uint8Array) => NeuralClassifier.load(part, compute),
    };
    const kinds = [...classifierKinds(options).filter((known) => known !== NeuralClassifier), neural];
    const classifier = readPart(state.get("classifier"), kinds) as EmbeddingClassifier;
    const model = construct(
      (saved: QuaNetOptions) =>
        new QuaNet(
          saved.fitClassifier === false ? classifier : (classifier.with({}) as EmbeddingClassifier),
          { ...saved, ...compute },
        ),
    );
    const probabilities = state.get("probabilities").matrix(undefined, classes.length);
    const labels = readLabelsField(state.get("labels"), probabilities.rows, classes.length);
    const embeddingWidth = state.get("embeddingWidth").integer();
    const untrained = model.#build({ classifier, embeddingWidth, probabilities, labels });
    model.fitted = { classes, warnings, state: { ...untrained, ...readTrained(state, untrained.network) } };
    return model;
  }

  #build(basis: Basis): Untrained {
    const { embeddingWidth, probabilities, labels } = basis;
    const advisers = fitAdvisers(probabilities, labels, this.#settings.fitClassifier);
    return {
      ...basis,
      advisers,
      ...layOut(this.#settings, embeddingWidth, probabilities.columns, advisers.length),
    };
  }

  /** The trained classifier behind `quantify`. */
  get fittedClassifier(): EmbeddingClassifier {
    return this.fitted.state.classifier;
  }

  /** The mean squared error on the validation samples after each epoch. */
  get validationLosses(): Float64Array {
    return this.fitted.state.scores.slice();
  }

  /** An unfitted copy, with these options changed. It also takes another `classifier`, and paths such as "classifier.C". */
  with(options: QuaNetOptions & InnerOptions & { readonly classifier?: EmbeddingClassifier }): this {
    return new QuaNet(...reconfigured(this, options)) as this;
  }

  /** Trains a copy of the classifier, then the network on what that says about the other rows. */
  fit<L extends Label>(
    data: LabelledCollection<L>,
    options: RunOptions & Omit<RowOptions, "weights"> = {},
  ): Promise<WithClasses<L> & this> {
    return this.train(data, options, async (run, facts) => {
      const { fitClassifier, seed } = this.#settings;
      const { instances, classes } = data;
      const rng = new Rng(seed);
      const labels = classIndexes("labels", data.labels, classes);
      const split = splitRows(labels, facts, classes, fitClassifier, rng);
      const classifier = fitClassifier ? (this.classifier.with({}) as EmbeddingClassifier) : this.classifier;
      const share = fitClassifier ? 0.3 : 0;
      if (fitClassifier) {
        const part = data.samplingFromIndex(split.classifier);
        await classifier
          .fit(part.instances as never, part.labels, {
            ...progressSpan(run, 0, share, "classifier"),
            ...facts.take(split.classifier).options,
          })
          .catch(renumber(split.classifier));
      }
      const examine = async (rows: Int32Array, start: number, width?: number): Promise<LabelledEvidence> => ({
        ...(await evidenceOn(
          classifier,
          takeInstances(instances, rows),
          classes,
          progressSpan(run, start, start + 0.01),
          width,
        ).catch(renumber(rows))),
        labels: rows.map((row) => labels[row]),
      });
      const training = await examine(split.training, share);
      const embeddingWidth = training.embeddings.columns;
      const validation = await examine(split.validation, share + 0.01, embeddingWidth);
      const untrained = this.#build({
        classifier,
        embeddingWidth,
        probabilities: validation.probabilities,
        labels: validation.labels,
      });
      const rest = progressSpan(run, share + 0.03, 1);
      return {
        ...untrained,
        ...(await fitQuaNetwork(
          untrained,
          { training, validation },
          untrained.advisers,
          this.#settings,
          rng,
          rest,
        )),
      };
    });
  }

  /** @internal */
  async [PREPARE](batch: Instances, run: RunOptions): Promise<PreparedBatch> {
    const { classifier, embeddingWidth, advisers, network, logits, weights } = this.fitted.state;
    const evidence = await evidenceOn(classifier, batch, this.classes, run, embeddingWidth);
    return (rows = strided(evidence.probabilities.rows, 1)) =>
      Machine.run(this.#settings, run.signal, async (machine) => {
        const session = new Session(machine, network, weights);
        return softmax(await session.predict(sampleOf(evidence, rows, advisers), logits)).probabilities.data;
      });
  }

  /** The file holds the classifier and its validation probabilities, but none of the rows themselves. */
  save(): Uint8Array {
    const { classifier, embeddingWidth, probabilities, labels } = this.fitted.state;
    return writeQuantifier({ kind: KIND, options: pickOptions(this.#settings, learningRules) }, this.fitted, {
      classifier: writePart(classifier),
      embeddingWidth,
      probabilities,
      labels,
      ...writeTrained(this.fitted.state),
    });
  }
}
