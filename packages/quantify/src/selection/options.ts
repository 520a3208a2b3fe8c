import { type Executor, type LabelledCollection, type Protocol, TabwiseError } from "@tabwise/core";
import { collectionRule, isObject, type Rules, rule } from "@tabwise/core/internal";
import { match } from "ts-pattern";
import { executorRule, fractionRule, type ValSplit } from "../contract.js";
import { type ErrorChoice, errorRule } from "../evaluation/scoring.js";
import { APP } from "../protocols/app.js";
import { GeneratorProtocol, protocolRule } from "../protocols/generator.js";
import { NPP, UPP } from "../protocols/random.js";
import { SamplingProtocol } from "../protocols/sampling-protocol.js";

export type Params = Readonly<Record<string, unknown>>;

export interface GridSearchOptions {
  /** The values to try for each option. Keys are paths, such as "bandwidth" and "classifier.C". */
  readonly paramGrid: Readonly<Record<string, readonly unknown[]>>;
  /** The validation samples: drawn from `valSplit` by name, a protocol, or a function that gives samples. @defaultValue "app" */
  readonly protocol?: "app" | "npp" | "upp" | Protocol | (() => Protocol);
  /** For a protocol by name: the fraction that is held out, or a collection. @defaultValue 0.4 */
  readonly valSplit?: ValSplit;
  /** Needed for a protocol by name. */
  readonly sampleSize?: number;
  /** For "app". @defaultValue 21, or what `evalBudget` allows */
  readonly nPrevalences?: number;
  /** Samples at each point for "app" (default 1), or in all for "npp" and "upp" (default 100). */
  readonly repeats?: number;
  /** The most samples, for a protocol by name or a function. */
  readonly evalBudget?: number;
  /** Lower is better. @defaultValue "mae" */
  readonly error?: ErrorChoice;
  /** Fits the winner again on the training and validation rows together. A function has no rows to add. @defaultValue true */
  readonly refit?: boolean;
  /** Seconds for each configuration. One that takes longer is skipped; on workers, its thread is ended. @defaultValue no limit */
  readonly timeout?: number;
  /** Stops at the first configuration that is invalid or fails, rather than skipping it. @defaultValue false */
  readonly raiseErrors?: boolean;
  /** Draws the hold-out and the samples. @defaultValue 0 */
  readonly seed?: number;
  /** Runs the configurations, and the folds of the winner's refit. @defaultValue one after another, on this thread */
  readonly executor?: Executor;
}

export const gridRules: Rules<GridSearchOptions> = {
  paramGrid: {
    expected: 'an object with a list of values for each option, such as { "classifier.C": [0.1, 1, 10] }',
    accepts: (value) =>
      isObject(value) && Object.values(value).every((values) => Array.isArray(values) && values.length > 0),
  },
  protocol: rule.either(rule.oneOf(["app", "npp", "upp"]), rule.either(protocolRule, rule.callback)),
  valSplit: rule.either(fractionRule, collectionRule),
  sampleSize: rule.integer(1),
  nPrevalences: rule.integer(2),
  repeats: rule.integer(1),
  evalBudget: rule.integer(1),
  error: errorRule,
  refit: rule.boolean,
  timeout: rule.number(
    "a positive number of seconds, at most 2,000,000",
    (value) => value > 0 && value <= 2e6,
  ),
  raiseErrors: rule.boolean,
  seed: rule.seed,
  executor: executorRule,
};

/** Every combination, with the last key varying fastest. */
export function configurationsOf(grid: GridSearchOptions["paramGrid"]): Params[] {
  return Object.entries(grid).reduce<Params[]>(
    (earlier, [path, values]) =>
      earlier.flatMap((params) => values.map((value) => ({ ...params, [path]: value }))),
    [{}],
  );
}

export interface SearchData {
  readonly training: LabelledCollection;
  readonly protocol: Protocol;
  /** What the winner is fitted on again, if it is. */
  readonly whole?: LabelledCollection;
}

function byName(
  name: "app" | "npp" | "upp",
  data: LabelledCollection,
  options: GridSearchOptions,
): SearchData {
  const { valSplit = 0.4, sampleSize, nPrevalences, repeats, evalBudget, refit = true, seed } = options;
  const { training, test } =
    typeof valSplit === "number"
      ? data.splitStratified({ trainProp: 1 - valSplit, seed })
      : { training: data, test: valSplit };
  const sampling = { sampleSize: sampleSize as number, evalBudget, seed };
  const protocol = match(name)
    .with("app", () => new APP(test, { ...sampling, nPrevalences, repeats: repeats ?? 1 }))
    .with(
      "npp",
      "upp",
      () => new (name === "npp" ? NPP : UPP)(test, { ...sampling, repeats: evalBudget ?? repeats }),
    )
    .exhaustive();
  if (!refit) return { training, protocol };
  return { training, protocol, whole: typeof valSplit === "number" ? data : data.join(valSplit) };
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

export function searchData(data: LabelledCollection, options: GridSearchOptions): SearchData {
  const { protocol = "app", evalBudget } = options;
  if (typeof protocol === "function")
    return { training: data, protocol: new GeneratorProtocol(protocol, { evalBudget }) };
  return typeof protocol === "string" ? byName(protocol, data, options) : given(protocol, data, options);
}
