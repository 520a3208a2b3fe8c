import { type LabelledCollection, type Protocol, TabwiseError, type Warning } from "@tabwise/core";
import { checkValue, type RowFacts } from "@tabwise/core/toolkit";
import { match } from "ts-pattern";
import { optionIgnored } from "../messages.js";
import { APP } from "../protocols/app.js";
import { GeneratorProtocol } from "../protocols/generator.js";
import { NPP, UPP } from "../protocols/random.js";
import { SamplingProtocol } from "../protocols/sampling-protocol.js";
import { holdOutOf, isRandom } from "../splits.js";
import { type GridSearchOptions, gridRules, KIND } from "./options.js";

interface SearchData {
  readonly training: LabelledCollection;
  /** Of `training`, where it is not all of the data. */
  readonly facts?: RowFacts;
  readonly protocol: Protocol;
  /** What the winner is fitted on again, if it is. */
  readonly whole?: LabelledCollection;
}

function byName(
  name: "app" | "npp" | "upp",
  data: LabelledCollection,
  facts: RowFacts,
  options: GridSearchOptions,
): SearchData {
  const { valSplit = 0.4, sampleSize, nPrevalences, repeats, evalBudget, refit = true, seed } = options;
  checkValue(KIND, "sampleSize", sampleSize, gridRules.sampleSize);
  const split = typeof valSplit === "number" ? holdOutOf(data, facts, valSplit, seed) : undefined;
  const test = split ? data.samplingFromIndex(split.test) : (valSplit as LabelledCollection);
  const part = split
    ? { training: data.samplingFromIndex(split.train), facts: facts.take(split.train) }
    : { training: data };
  const sampling = { sampleSize: sampleSize as number, evalBudget, seed };
  const protocol = match(name)
    .with("app", () => new APP(test, { ...sampling, nPrevalences, repeats: repeats ?? 1 }))
    .with(
      "npp",
      "upp",
      () => new (name === "npp" ? NPP : UPP)(test, { ...sampling, repeats: evalBudget ?? repeats }),
    )
    .exhaustive();
  if (!refit) return { ...part, protocol };
  return { ...part, protocol, whole: typeof valSplit === "number" ? data : data.join(valSplit) };
}

function given(
  protocol: Protocol,
  training: LabelledCollection,
  { refit = true }: GridSearchOptions,
): SearchData {
  const isSampling = protocol instanceof SamplingProtocol;
  if ("next" in protocol || (isSampling && protocol.options.seed === null)) {
    throw new TabwiseError(
      "INVALID_OPTION",
      "GridSearchQ scores every configuration on the same samples, but this protocol cannot repeat its own. Give it a seed; or for a generator, pass its function.",
    );
  }
  if (!refit) return { training, protocol };
  if (isSampling) return { training, protocol, whole: training.join(protocol.collection) };
  throw new TabwiseError(
    "INVALID_OPTION",
    "GridSearchQ: this protocol has no labelled collection to refit on. Set refit to false.",
  );
}

function parts(data: LabelledCollection, facts: RowFacts, options: GridSearchOptions): SearchData {
  const { protocol = "app", evalBudget } = options;
  if (typeof protocol === "function")
    return { training: data, protocol: new GeneratorProtocol(protocol, { evalBudget }) };
  return typeof protocol === "string"
    ? byName(protocol, data, facts, options)
    : given(protocol, data, options);
}

export function searchData(
  data: LabelledCollection,
  facts: RowFacts,
  options: GridSearchOptions,
): SearchData {
  const found = parts(data, facts, options);
  if (isRandom(facts) || (found.whole ?? data) === data) return found;
  throw new TabwiseError(
    "INVALID_OPTION",
    `${KIND} cannot refit on validation rows whose groups and times it does not know. Make valSplit a fraction, or set refit to false.`,
  );
}

const OF_SAMPLING = ["valSplit", "sampleSize", "nPrevalences", "repeats", "seed"] as const;
const DEFAULTS: Partial<GridSearchOptions> = { valSplit: 0.4, nPrevalences: 21, seed: 0 };

/** A warning for each option that was changed, but that this protocol has no use for. */
export function idleOptions(options: GridSearchOptions): Warning[] {
  const { protocol = "app", repeats, evalBudget } = options;
  const idle = (names: readonly (keyof GridSearchOptions)[], reason: string): Warning[] =>
    names
      .filter((name) => (options[name] ?? DEFAULTS[name]) !== DEFAULTS[name])
      .map((name) => optionIgnored(KIND, name, reason));
  const drawsItsOwn = "the protocol gives its own samples";
  return match(protocol)
    .with("app", () => [])
    .with("npp", "upp", (name) => [
      ...idle(["nPrevalences"], `"${name}" has no grid of shares`),
      ...idle(
        (evalBudget ?? repeats) === repeats ? [] : ["repeats"],
        "evalBudget sets the number of samples",
      ),
    ])
    .when(
      (given) => typeof given === "function",
      () => idle(OF_SAMPLING, drawsItsOwn),
    )
    .otherwise(() => idle([...OF_SAMPLING, "evalBudget"], drawsItsOwn));
}
