import { type Cell, type Label, type RowOptions, type RunOptions, TabwiseError } from "@tabwise/core";
import {
  checkOptions,
  describe,
  describeList,
  isObject,
  optionIgnored,
  type Rules,
  rule,
} from "@tabwise/core/toolkit";
import type { LinearFeatures } from "./design/feature-reader.js";
import {
  type Learned,
  LinearClassifier,
  type LinearOptions,
  linearRules,
  type Problem,
} from "./linear-classifier.js";
import { solveMultivariate } from "./multivariate/cutting-plane.js";
import { LOSS_NAMES, type SVMperfLoss, type SVMperfLossName, tableLoss } from "./multivariate/losses.js";

/** The options of {@link SVMperf}. */
export interface SVMperfOptions extends Pick<LinearOptions, "preprocess"> {
  /** What is minimised, on the training rows as a whole. "error" is the error rate. @defaultValue "01" */
  readonly loss?: SVMperfLossName | SVMperfLoss;
  /** The weight of the loss against the penalty ½‖w‖². LinearSVC's C is 100 / n times this. @defaultValue 0.01 */
  readonly C?: number;
  /** The β of the Q losses. Above 1, a right count matters more than right labels. @defaultValue 1 */
  readonly beta?: number;
  /** It stops when the objective is within C times this of the optimum. @defaultValue 0.1 */
  readonly tol?: number;
  /** The most constraints that it adds. Running out gives a warning. @defaultValue 10000 */
  readonly maxIter?: number;
}

const KIND = "SVMperf";

const { classWeight: _, ...sharedRules } = linearRules;
const rules: Rules<SVMperfOptions> = {
  ...sharedRules,
  loss: rule.either(rule.oneOf(LOSS_NAMES), rule.callback),
  beta: rule.number("a number from 1e-6 to 1e6", (beta) => beta >= 1e-6 && beta <= 1e6),
};

/** Takes the place of a user's function in a loaded model, which can predict without it. */
function absentLoss(name: string): SVMperfLoss {
  const refuse = (): never => {
    throw new TabwiseError(
      "INVALID_OPTION",
      `${KIND}: the loss ${describe(name)} was a function, and a model file holds no code. To fit again, pass it to with({ loss }).`,
    );
  };
  return Object.defineProperty(refuse, "name", { value: name });
}

/**
 * A linear SVM for two classes that minimises a loss on the whole training set, such as F1 or the error of the class
 * shares (Joachims, 2005). It gives decision values, but no probabilities.
 * @example await new SVMperf({ loss: "f1", C: 1 }).fit(X, y);
 */
export class SVMperf<L extends Label = Label> extends LinearClassifier<L, SVMperfOptions> {
  /** Names the class in a model file. */
  static readonly kind: string = KIND;

  constructor(options: SVMperfOptions = {}) {
    super(KIND, {
      loss: "01",
      C: 0.01,
      beta: 1,
      tol: 0.1,
      maxIter: 10_000,
      ...checkOptions(KIND, options, rules),
    });
  }

  /** Opens what `save` gave. */
  static load<L extends Label = Label>(bytes: Uint8Array): SVMperf<L> {
    return LinearClassifier.open(KIND, bytes, (options: SVMperfOptions) => {
      const saved: unknown = options.loss;
      return new SVMperf<L>(
        isObject(saved) ? { ...options, loss: absentLoss(String(saved.custom)) } : options,
      );
    });
  }

  protected override savedOptions(): object {
    const { loss } = this.options;
    return { ...this.options, loss: typeof loss === "string" ? loss : { custom: loss.name } };
  }

  protected async learn({ design, labels, classes, rowWeights }: Problem, run: RunOptions): Promise<Learned> {
    if (rowWeights) {
      throw new TabwiseError(
        "INVALID_OPTION",
        `${KIND}'s losses count whole rows, so it takes no weights. LinearSVC does.`,
      );
    }
    if (classes.length !== 2) {
      throw new TabwiseError(
        "INVALID_INPUT",
        `${KIND} is for two classes, but y has ${classes.length}: ${describeList(classes)}. Use LinearSVC, or wrap the quantifier in OneVsAll.`,
      );
    }
    const { loss, beta } = this.options;
    if (beta !== 1 && !(typeof loss === "string" && loss.startsWith("q"))) {
      run.onWarning?.(optionIgnored("beta", 'the loss "q", "qacc", "qf1" or "qgm"'));
    }
    const [negatives, positives] = [0, 1].map((k) =>
      labels.map((_, row) => row).filter((row) => labels[row] === k),
    );
    const table = tableLoss(loss, { P: positives.length, N: negatives.length, beta });
    const { isUseless, ...solution } = await solveMultivariate(
      design,
      [negatives, positives],
      table,
      this.options,
      run,
    );
    if (isUseless && solution.converged) {
      const remedy =
        loss === "01"
          ? 'The loss "01" asks for no error at all on the training rows. For the error rate, use the loss "error".'
          : "Lower tol, raise C, or scale the columns.";
      run.onWarning?.({
        code: "ZERO_WEIGHTS",
        message: `${KIND} found nothing better than weights of 0, so its predictions mean little. ${remedy}`,
      });
    }
    return solution;
  }

  /** Fits in place. A failed or aborted call changes nothing. */
  fit<Given extends Cell>(
    X: LinearFeatures,
    y: ArrayLike<Given>,
    options?: RunOptions & RowOptions,
  ): Promise<SVMperf<Extract<Given, Label>>> {
    return this.train(X, y, options) as Promise<SVMperf<Extract<Given, Label>>>;
  }
}
