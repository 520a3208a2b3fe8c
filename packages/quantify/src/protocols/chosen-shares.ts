import type { Instances, Label, LabelledCollection, Rng } from "@tabwise/core";
import { checkValue, isList, type Rules, rule } from "@tabwise/core/toolkit";
import { readPrevalence } from "@tabwise/core/toolkit/collections";
import { type Concentration, concentrationRule, forEachClass } from "../concentration.js";
import { drawDirichlet } from "../numeric/variates.js";
import { type RandomProtocolOptions, randomRules, totalOf } from "./random.js";
import { type DrawRows, type ProtocolOptions, protocolRules, SamplingProtocol } from "./sampling-protocol.js";

/** The options of {@link DirichletProtocol}. */
export interface DirichletOptions extends RandomProtocolOptions {
  /** The mean shares are in proportion to it. The larger its sum, the nearer the samples stay to them. 1 gives UPP. */
  readonly alpha: Concentration;
}

/** Each sample's shares are drawn from a Dirichlet distribution, so that they can stay near realistic ones. */
export class DirichletProtocol<
  L extends Label = Label,
  X extends Instances = Instances,
> extends SamplingProtocol<L, X, DirichletOptions> {
  readonly total: number;
  readonly #alpha: Float64Array;

  constructor(collection: LabelledCollection<L, X>, options: DirichletOptions) {
    const name = "DirichletProtocol";
    super(name, collection, options, { ...randomRules, alpha: concentrationRule });
    checkValue(name, "alpha", this.options.alpha, concentrationRule);
    this.#alpha = forEachClass(name, "alpha", this.options.alpha, this.classes.length);
    this.total = totalOf(this.options);
  }

  protected *generate(draw: DrawRows, rng: Rng): Generator<Int32Array> {
    for (let sample = 0; sample < this.total; sample++)
      yield draw(this.collection, this.options.sampleSize, drawDirichlet(this.#alpha, rng));
  }
}

/** The options of {@link PPP}. */
export interface PPPOptions extends ProtocolOptions {
  /** The shares of each sample. With two classes, a lone number is the second's. */
  readonly prevalences: readonly (number | ArrayLike<number>)[];
  /** The samples at each. @defaultValue 1 */
  readonly repeats?: number;
}

const givenRules: Rules<PPPOptions> = {
  ...protocolRules,
  prevalences: {
    expected: "a list of one or more sets of shares",
    accepts: (value) => isList(value) && value.length > 0,
  },
  repeats: rule.integer(1),
};

/** The personalised prevalence protocol: samples at the shares that you list. */
export class PPP<L extends Label = Label, X extends Instances = Instances> extends SamplingProtocol<
  L,
  X,
  PPPOptions
> {
  readonly total: number;
  readonly #prevalences: readonly Float64Array[];

  constructor(collection: LabelledCollection<L, X>, options: PPPOptions) {
    super("PPP", collection, options, givenRules);
    const { prevalences, repeats = 1 } = this.options;
    checkValue("PPP", "prevalences", prevalences, givenRules.prevalences);
    const { length } = this.classes;
    this.#prevalences = Array.from(prevalences, (shares, at) =>
      typeof shares === "number" && length === 2
        ? readPrevalence(`prevalences[${at}]`, [shares], 2).reverse()
        : readPrevalence(`prevalences[${at}]`, shares as ArrayLike<number>, length),
    );
    this.total = prevalences.length * repeats;
  }

  protected *generate(draw: DrawRows): Generator<Int32Array> {
    const { sampleSize, repeats = 1 } = this.options;
    for (const shares of this.#prevalences)
      for (let repeat = 0; repeat < repeats; repeat++) yield draw(this.collection, sampleSize, shares);
  }
}
