import type { Label } from "../labels.js";
import type { Instances } from "./instances.js";

/** An unlabelled batch, with the true share of each class in it. */
export interface Sample<X = Instances> {
  /** The batch. */
  readonly instances: X;
  /** The true shares, in the order of the classes. */
  readonly prevalence: ArrayLike<number>;
}

/** Samples on which to test a quantifier. Each pass starts from the first again. An array of samples is one too. */
export type Protocol<X = Instances> = (Iterable<Sample<X>> | AsyncIterable<Sample<X>>) & {
  /** The number of samples, if it is known. */
  readonly total?: number;
  /** The classes that the prevalences refer to. Without them, they are taken to be the quantifier's. */
  readonly classes?: readonly Label[];
};
