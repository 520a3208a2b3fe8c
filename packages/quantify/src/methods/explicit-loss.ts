import { SVMperf, type SVMperfLossName } from "@tabwise/classifiers";
import { TabwiseError } from "@tabwise/core";
import { checkValue, describe } from "@tabwise/core/toolkit";
import type { AggregativeOptions } from "../aggregative/options.js";
import type { AnyClassifier } from "../contract.js";
import { CC } from "./counting.js";

/** An SVMperf that was left at its default loss takes on the method's. */
function withLoss(
  kind: string,
  svm: SVMperf,
  loss: SVMperfLossName | undefined,
  isTrained: boolean,
): SVMperf {
  const own = svm.options.loss;
  if (loss === undefined || own === loss) return svm;
  if (own === "01" && !isTrained) return svm.with({ loss });
  throw new TabwiseError(
    "INVALID_OPTION",
    `${kind} minimises the loss "${loss}", but its SVMperf has ${describe(own)}. Use ELM for other losses.`,
  );
}

/**
 * Explicit loss minimisation (Esuli and Sebastiani, 2015): counts the labels of an SVM that was trained for a loss on
 * the whole sample. For two classes; OneVsAll takes it to more.
 * @example new ELM(new SVMperf({ loss: "qf1", C: 1 }));
 */
export class ELM extends CC {
  static override readonly kind: string = "ELM";
  protected static override readonly binary: boolean = true;
  /** Undefined leaves the choice to the SVMperf. */
  protected static readonly loss?: SVMperfLossName;

  constructor(classifier: AnyClassifier = new SVMperf({ C: 1 }), options: AggregativeOptions = {}) {
    const { kind, loss } = new.target;
    checkValue(kind, "the first argument", classifier, {
      expected: "an SVMperf",
      accepts: (value) => value instanceof SVMperf,
    });
    super(withLoss(kind, classifier as SVMperf, loss, options?.fitClassifier === false), options);
  }
}

function minimising(kind: string, loss: SVMperfLossName): typeof ELM {
  return class extends ELM {
    static override readonly kind: string = kind;
    protected static override readonly loss: SVMperfLossName = loss;
  };
}

/** SVM(Q) (Barranquero, Díez and del Coz, 2015): balances recall against the error of the count. */
export class SVMQ extends /* @__PURE__ */ minimising("SVMQ", "q") {}

/** SVM(KLD): minimises the Kullback-Leibler divergence of the shares. */
export class SVMKLD extends /* @__PURE__ */ minimising("SVMKLD", "kld") {}

/** SVM(NKLD): minimises the normalised Kullback-Leibler divergence of the shares. */
export class SVMNKLD extends /* @__PURE__ */ minimising("SVMNKLD", "nkld") {}

/** SVM(AE): minimises the absolute error of the shares. */
export class SVMAE extends /* @__PURE__ */ minimising("SVMAE", "mae") {}

/** SVM(RAE): minimises the relative absolute error of the shares. */
export class SVMRAE extends /* @__PURE__ */ minimising("SVMRAE", "mrae") {}
