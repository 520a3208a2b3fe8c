import type { Routine } from "../../generator/code.js";
import type { Precision } from "../../generator/scalars.js";
import { SLOTS } from "../layout.js";
import { roundVectors, sumPartials, widenVectors } from "../routines/conversions.js";
import { mixVectors, multiplyTransposed } from "../routines/dense.js";
import { factorStep, substitute } from "../routines/factor.js";
import { kernelGradients } from "../routines/gradients.js";
import { isEuclidean, type KernelShape, type PowerKind, sumsOf } from "../routines/kernel-shape.js";
import { allPairs, fillTriangle, kernelProduct } from "../routines/kernel-tiles.js";
import { packPoints } from "../routines/pack-points.js";
import { multiplyAdds, readMemory } from "../routines/probes.js";
import { applySparse, sparseRows, turnStrips } from "../routines/sparse-factor.js";
import { buildMatrix, subtractCoupling, symmetricProduct } from "../routines/symmetric-product.js";
import { touchPages } from "../routines/touch-pages.js";
import { advance, runFolds, runStep, traverse } from "../routines/trees/index.js";

/** The kernels' defaults and what a search draws, as family, term and outer power. */
const COMMON_KERNELS: readonly (readonly [KernelShape["family"], PowerKind, PowerKind])[] = [
  ["lpq", "two", "half"],
  ["lpq", "two", "any"],
  ["lpq", "two", "one"],
  ["lpq", "one", "one"],
  ["lpq", "any", "one"],
  ["lpq", "any", "any"],
  ["sum-power", "one", "two"],
  ["sum-power", "any", "two"],
];

/** The power that undoes each term's. */
const ROOTS: Readonly<Record<PowerKind, PowerKind>> = {
  half: "two",
  one: "one",
  threeHalves: "any",
  two: "half",
  any: "any",
};

function kernelRoutines(precision: Precision): Routine[] {
  const slots = SLOTS[precision];
  const shapes = COMMON_KERNELS.flatMap(([family, term, outer]) => {
    const mayExpand = precision === "single" && isEuclidean({ family, term });
    return (mayExpand ? [false, true] : [false]).map(
      (expands): KernelShape => ({ family, term, outer, expands, result: "kernel" }),
    );
  });
  return shapes.flatMap((shape): Routine[] => [
    ...[buildMatrix, sparseRows].map((make) => make(shape, slots)),
    ...[fillTriangle, symmetricProduct, subtractCoupling, kernelProduct, kernelGradients].map((make) =>
      make(shape),
    ),
    ...(precision === "double" ? [allPairs(shape)] : []),
    allPairs(sumsOf(shape)),
    ...(isEuclidean(shape) ? [fillTriangle(sumsOf(shape))] : []),
    ...(shape.family === "lpq" ? [allPairs({ ...shape, outer: ROOTS[shape.term], result: "distance" })] : []),
  ]);
}

/** The routines that are built into the addon. Any other runs as WebAssembly, with the same result. */
export function catalogue(precision: Precision): Routine[] {
  const inBoth = [
    ...[packPoints, factorStep, substitute, roundVectors, widenVectors, sumPartials],
    ...[turnStrips, applySparse(SLOTS[precision])],
  ];
  const inDouble = [
    ...(["dots", "panels"] as const).map(multiplyTransposed),
    ...(["set", "add", "subtract"] as const).map(mixVectors),
    ...[runFolds, runStep, advance, traverse],
  ];
  const all: Routine[] = [
    ...kernelRoutines(precision),
    ...inBoth,
    ...(precision === "double" ? inDouble : [touchPages, multiplyAdds, readMemory]),
  ];
  return [...new Map(all.map((each) => [each.name, each])).values()];
}
