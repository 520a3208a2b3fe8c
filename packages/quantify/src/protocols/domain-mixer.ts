import type { Instances, Label, LabelledCollection } from "@tabwise/core";
import { checkValue, isList, type Rules, rule } from "@tabwise/core/toolkit";
import { collectionRule, readPrevalence, roundHalfEven } from "@tabwise/core/toolkit/collections";
import { type DrawRows, type ProtocolOptions, protocolRules, SamplingProtocol } from "./sampling-protocol.js";

/** The options of {@link DomainMixer}. */
export interface DomainMixerOptions extends ProtocolOptions {
  /** Samples at each mixture. @defaultValue 1 */
  readonly repeats?: number;
  /** The class shares of every sample. @defaultValue those of the first domain */
  readonly prevalence?: ArrayLike<number>;
  /** The shares of rows from the first domain; or how many, evenly spaced from 1 down to 0. @defaultValue 11 */
  readonly mixturePoints?: number | readonly number[];
}

const rules: Rules<DomainMixerOptions> = {
  ...protocolRules,
  repeats: rule.integer(1),
  prevalence: { expected: "an array of class shares", accepts: isList },
  mixturePoints: rule.either(rule.integer(2, 1_000_000), {
    expected: "a list of numbers from 0 to 1",
    accepts: (value) =>
      Array.isArray(value) &&
      value.length > 0 &&
      value.every((share) => Number.isFinite(share) && share >= 0 && share <= 1),
  }),
};

/** Samples with fixed class shares, whose rows come more and more from a second domain: a test of covariate shift. */
export class DomainMixer<L extends Label = Label, X extends Instances = Instances> extends SamplingProtocol<
  L,
  X,
  DomainMixerOptions
> {
  readonly total: number;
  readonly #domains: readonly LabelledCollection<L, X>[];
  readonly #mixtures: readonly number[];
  readonly #prevalence: Float64Array;

  /** Its `collection` is the first domain followed by the second. */
  constructor(
    first: LabelledCollection<L, X>,
    second: LabelledCollection<L, X>,
    options: DomainMixerOptions,
  ) {
    checkValue("DomainMixer", "the first argument", first, collectionRule);
    super("DomainMixer", first.join(second), options, rules);
    const { repeats = 1, prevalence = first.prevalence, mixturePoints: points = 11 } = this.options;
    this.#domains = [first, second];
    this.#mixtures =
      typeof points === "number"
        ? Array.from({ length: points }, (_, i) => (points - 1 - i) / (points - 1))
        : [...points];
    this.#prevalence = readPrevalence("prevalence", prevalence, first.classes.length);
    this.total = this.#mixtures.length * repeats;
  }

  protected *generate(draw: DrawRows): Generator<Int32Array> {
    const { sampleSize, repeats = 1 } = this.options;
    const [first, second] = this.#domains;
    for (const share of this.#mixtures) {
      const count = roundHalfEven(sampleSize * share);
      for (let repeat = 0; repeat < repeats; repeat++) {
        const rows = new Int32Array(sampleSize);
        rows.set(draw(first, count, this.#prevalence));
        rows.set(
          draw(second, sampleSize - count, this.#prevalence).map((row) => row + first.length),
          count,
        );
        yield rows;
      }
    }
  }
}
