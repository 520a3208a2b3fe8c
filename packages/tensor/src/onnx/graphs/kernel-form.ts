import type { Matrix } from "@tabwise/core";
import type { KernelSpec } from "../../backend.js";
import { originOf } from "../../cpu/geometry.js";
import { type PowerKind, powerKind } from "../../cpu/routines/kernel-shape.js";
import type { Precision } from "../../generator/scalars.js";
import { GRADIENT_MASK } from "../../kernel-spec.js";
import { type Tensor, tensorOf } from "../format/model.js";

/** What a kernel's graph depends on. Every kernel sums a term for each coordinate, and passes the sum through a profile. */
export interface KernelForm {
  readonly family: KernelSpec["family"];
  readonly term: PowerKind;
  readonly outer: PowerKind;
  /** Whether the sums come from one matrix product, rather than a coordinate at a time. */
  readonly expands: boolean;
  readonly precision: Precision;
  readonly result: "kernel" | "distance";
}

export const NUMBER_NAMES = [
  "origin",
  "bandwidth",
  "termPower",
  "outerPower",
  "offset",
  "slope",
  "shrink",
  "maskBelow",
  "gradientFactor",
] as const;

export type NumberName = (typeof NUMBER_NAMES)[number];

export interface KernelPlan {
  readonly form: KernelForm;
  /** Float64 scalars, but for the origin. */
  readonly numbers: Readonly<Record<NumberName, Tensor>>;
}

export const formKey = (form: KernelForm): string => Object.values(form).join("/");

/** Centres this many bandwidths from their median lose too much to an expansion, or to float32. */
const FAR_OUT = 1000;

function reach({ data, columns }: Matrix, origin: Float64Array): number {
  let largest = 0;
  for (let start = 0; start < data.length; start += columns) {
    let squared = 0;
    for (let j = 0; j < columns; j++) squared += (data[start + j] - origin[j]) ** 2;
    largest = Math.max(largest, squared);
  }
  return Math.sqrt(largest);
}

/** `centres` have their categories expanded. */
export function planKernel(
  kernel: KernelSpec,
  centres: Matrix,
  precision: Precision,
  result: KernelForm["result"] = "kernel",
): KernelPlan {
  const { family, bandwidth, exponent } = kernel;
  const origin = originOf(centres, centres.columns);
  const isSpreadOut = reach(centres, origin) > FAR_OUT * bandwidth;
  const isLpq = family === "lpq";
  const termPower = isLpq ? kernel.normP : exponent;
  const outerPower = isLpq ? (result === "distance" ? 1 : exponent) / kernel.normP : kernel.power;
  const offset = isLpq ? 0 : kernel.constMix;
  const slope = (1 - offset) / Math.max(1, centres.columns);
  const scalar = (value: number): Tensor => tensorOf("float64", [value], []);
  return {
    form: {
      family,
      term: powerKind(termPower),
      outer: powerKind(outerPower),
      expands: (isLpq && termPower === 2 && !isSpreadOut) || centres.columns === 0,
      precision: isSpreadOut ? "double" : precision,
      result,
    },
    numbers: {
      origin: tensorOf("float64", origin, [origin.length]),
      bandwidth: scalar(bandwidth),
      termPower: scalar(termPower),
      outerPower: scalar(outerPower),
      offset: scalar(offset),
      slope: scalar(slope),
      // Takes more off the norms than an expansion's rounding can add, so that duplicates are exactly 0 apart.
      shrink: scalar(1 - 2 * (centres.columns + 2) * Number.EPSILON),
      maskBelow: scalar(isLpq ? (GRADIENT_MASK / bandwidth) ** termPower : 0),
      gradientFactor: scalar((-exponent * (isLpq ? 1 : outerPower * slope)) / bandwidth),
    },
  };
}
