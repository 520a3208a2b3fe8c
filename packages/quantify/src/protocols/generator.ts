import type { Instances, Protocol, Sample } from "@tabwise/core";
import { checkOptions, checkValue, isObject, type Rule, rule } from "@tabwise/core/toolkit";

export const protocolRule: Rule = {
  expected: "a protocol such as APP, or an array of samples",
  accepts: (value) =>
    Array.isArray(value) || (isObject(value) && (Symbol.iterator in value || Symbol.asyncIterator in value)),
};

/**
 * Samples from a function of your own, which is called anew for each pass.
 * @example new GeneratorProtocol(async function* () { for (const day of days) yield await readDay(day); }, { evalBudget: 30 });
 */
export class GeneratorProtocol<X extends Instances = Instances> implements AsyncIterable<Sample<X>> {
  readonly #generate: () => Protocol<X>;
  readonly #budget: number;

  /** With `evalBudget`, a pass ends after that many samples, so the function may go on for ever. */
  constructor(generate: () => Protocol<X>, options: { readonly evalBudget?: number } = {}) {
    checkValue("GeneratorProtocol", "the first argument", generate, rule.callback);
    const { evalBudget } = checkOptions("GeneratorProtocol", options, { evalBudget: rule.integer(1) });
    this.#generate = generate;
    this.#budget = evalBudget ?? Number.POSITIVE_INFINITY;
  }

  /** Calls the function, and yields its samples. */
  async *[Symbol.asyncIterator](): AsyncGenerator<Sample<X>> {
    const samples = this.#generate();
    checkValue("GeneratorProtocol", "the function's result", samples, protocolRule);
    let taken = 0;
    for await (const sample of samples) {
      yield sample;
      if (++taken >= this.#budget) return;
    }
  }
}
