import { TabwiseError } from "@tabwise/core";
import { isObject, type Rule, type Rules, rule } from "@tabwise/core/toolkit";
import type { KernelSpec } from "@tabwise/tensor";

/** The `kermac` ids name CUDA versions of the same kernels in the Python library; here they run on any backend. */
const FAMILIES = {
  l2: "laplace",
  laplace: "laplace",
  l2_high_dim: "light",
  l2_light: "light",
  l1: "product",
  product_laplace: "product",
  l1_kermac: "product",
  kermac_product_laplace: "product",
  l1_legacy: "product",
  lpq: "lpq",
  lpq_kermac: "lpq",
  kermac_lpq_laplace: "lpq",
  lpq_legacy: "lpq",
  sum_power_laplace: "sum-power",
  l1_power: "sum-power",
  kermac_sum_power_laplace: "sum-power",
} as const;

/** A built-in kernel. Most have several names. */
export type KernelName = keyof typeof FAMILIES;

export const KERNEL_NAMES = Object.keys(FAMILIES) as KernelName[];

/** A kernel of your own. It runs as plain code on the caller's thread, on rows that M has already transformed. */
export interface CustomKernel {
  /** Stands for the kernel in a saved model. */
  readonly name: string;
  /** The URL of a module that exports it, so that the workers of an executor can import it. */
  readonly module?: string;
  /** Symmetric and positive definite. Neither array may be kept or changed. */
  evaluate(x: Float64Array, z: Float64Array): number;
  /** Writes the derivative with respect to z into `out`. Without it, central differences are used. */
  gradient?(x: Float64Array, z: Float64Array, out: Float64Array): void;
}

/** The shape of a built-in kernel. */
export interface KernelOptions {
  /** L, the distance over which the kernel falls off. @defaultValue 10 */
  readonly bandwidth?: number;
  /** q, the power of the distance. Above 2 the kernel is not positive definite. @defaultValue 1 */
  readonly exponent?: number;
  /** p of the `lpq` kernel, which needs it: from the exponent up to 2. Other kernels have their own. */
  readonly normP?: number;
  /** The constant share of the sum-power kernel's base, from 0 to below 1. @defaultValue 0 */
  readonly constMix?: number;
  /** The power of the sum-power kernel's base. @defaultValue 2 */
  readonly power?: number;
}

export const kernelDefaults = { bandwidth: 10, exponent: 1, constMix: 0, power: 2 } as const;

/** A kernel and its options, with the defaults filled in. */
export type KernelSettings = KernelOptions &
  Readonly<Record<keyof typeof kernelDefaults, number>> & { readonly kernel: KernelName | CustomKernel };

export const kernelChoice: Rule = rule.either(rule.oneOf(KERNEL_NAMES), {
  expected: "an object with a name and an evaluate(x, z) method",
  accepts: (value) =>
    isObject(value) &&
    typeof value.name === "string" &&
    typeof value.evaluate === "function" &&
    (value.gradient === undefined || typeof value.gradient === "function"),
});

export const kernelRules: Rules<KernelOptions> = {
  bandwidth: rule.positive,
  exponent: rule.positive,
  normP: rule.number("above 0 and at most 2", (value) => value > 0 && value <= 2),
  constMix: rule.number("from 0 to below 1", (value) => value >= 0 && value < 1),
  power: rule.positive,
};

export function familyOf(kernel: KernelName | CustomKernel): (typeof FAMILIES)[KernelName] | "custom" {
  return typeof kernel === "string" ? FAMILIES[kernel] : "custom";
}

/** Checks the options that depend on each other. */
export function checkKernel(owner: string, { kernel, exponent, normP }: KernelSettings): void {
  const problem = (text: string): TabwiseError => new TabwiseError("INVALID_OPTION", `${owner}: ${text}`);
  if (familyOf(kernel) !== "lpq") return;
  if (normP === undefined) {
    throw problem(`the kernel "${kernel}" needs normP, a number from the exponent (${exponent}) up to 2.`);
  } else if (normP < exponent) {
    throw problem(`normP (${normP}) must be at least the exponent (${exponent}).`);
  }
}

/** A custom kernel gets the Laplace kernel's description, which its own code path ignores. */
export function specOf({
  kernel,
  bandwidth,
  exponent,
  normP = 2,
  constMix,
  power,
}: KernelSettings): KernelSpec {
  const family = familyOf(kernel);
  if (family === "sum-power") return { family, bandwidth, exponent, constMix, power };
  return {
    family: "lpq",
    bandwidth,
    exponent,
    normP: family === "lpq" ? normP : family === "product" ? exponent : 2,
  };
}
