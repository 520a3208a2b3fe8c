import { type Loadable, TabwiseError } from "@tabwise/core";
import { describe, isObject, type Rule } from "@tabwise/core/toolkit";
import type { CustomKernel } from "@tabwise/kernels";
import type { Metric } from "@tabwise/metrics";
import type { ComputeOptions } from "@tabwise/tensor";
import { computeRules } from "@tabwise/tensor/toolkit/backends";
import type { AgopMetric } from "./agop-metrics.js";

// A file holds no code, so an object of the user's own is saved as its name and found again among `kinds`.

/** What a saved model does not hold: where it runs, and your own code. */
export interface LoadOptions extends ComputeOptions {
  /** Your own kernel, metric, split method or calibrator class, if the model was fitted with one. */
  readonly kinds?: readonly (CustomKernel | Metric | AgopMetric | Loadable | { readonly name: string })[];
}

export const kindsRule: Rule = {
  expected: "a list of your own kernels, metrics, functions or classes",
  accepts: (value) =>
    Array.isArray(value) && value.every((kind) => typeof kind === "function" || isObject(kind)),
};

const RUN_TIME = new Set([...Object.keys(computeRules), "executor"]);
const MAY_BE_CODE = new Set(["kernel", "tuningMetric", "splitMethod"]);

function mapOptions(options: object, convert: (name: string, value: object) => unknown): object {
  const entries = Object.entries(options).filter(([name]) => !RUN_TIME.has(name));
  // In one order, so that equal models are equal files.
  entries.sort(([a], [b]) => (a < b ? -1 : 1));
  return Object.fromEntries(
    entries.map(([name, value]) => {
      if (name === "defaultRfmParams" && isObject(value)) return [name, mapOptions(value, convert)];
      return [name, MAY_BE_CODE.has(name) && typeof value !== "string" ? convert(name, value ?? {}) : value];
    }),
  );
}

/** Plain JSON, without the run-time options. */
export function savedOptions(options: object): object {
  return mapOptions(options, (_, value) => {
    const { name, task, shouldMaximize } = value as Partial<Metric>;
    return { name, task, shouldMaximize };
  });
}

function missingKind(option: string, name: unknown): TabwiseError {
  return new TabwiseError(
    "WRONG_MODEL_KIND",
    `This model was fitted with the ${option} ${describe(name)}, which is your own code. Pass it to load, as { kinds: [...] }.`,
  );
}

/** Predictions need only the kernel. Other missing code becomes a stand-in that fails if it is ever called. */
export function restoredOptions(saved: object, kinds: LoadOptions["kinds"] = []): object {
  return mapOptions(saved, (option, value) => {
    const { name } = value as Partial<Metric>;
    const fits = (kind: object): boolean =>
      ({ kernel: "evaluate" in kind, tuningMetric: "compute" in kind })[option] ?? typeof kind === "function";
    const found = kinds.find((kind) => "name" in kind && kind.name === name && fits(kind));
    if (found) return found;
    const fail = (): never => {
      throw missingKind(option, name);
    };
    if (option === "kernel") fail();
    return option === "tuningMetric"
      ? { ...value, displayName: name, compute: fail }
      : Object.defineProperty(fail, "name", { value: name });
  });
}
