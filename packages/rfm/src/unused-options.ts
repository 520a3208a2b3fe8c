import type { RunOptions } from "@tabwise/core";
import { familyOf } from "@tabwise/kernels/internal";
import { type LeafSettings, leafDefaults } from "./options.js";
import { methodOf } from "./solvers/solve.js";
import { resolveMetric } from "./tuning-metric.js";

// These warn rather than refuse, since a grid over kernels or solvers sets them for every point.

/** An option that has no effect, and what would give it one. */
export interface Unused {
  readonly name: string;
  readonly needs: string;
}

type Condition<Settings> = readonly [
  names: readonly (keyof Settings & string)[],
  holds: boolean,
  needs: string,
];

/** The options that differ from their defaults, although their condition does not hold. */
export function unusedAmong<Settings>(
  settings: Settings,
  defaults: NoInfer<Partial<Settings>>,
  conditions: readonly Condition<Settings>[],
): Unused[] {
  return conditions.flatMap(([names, holds, needs]) =>
    holds ? [] : names.filter((name) => settings[name] !== defaults[name]).map((name) => ({ name, needs })),
  );
}

export function unusedLeafOptions(settings: LeafSettings): Unused[] {
  const { solver, earlyStop } = settings;
  const family = familyOf(settings.kernel);
  const metric = resolveMetric(settings);
  const iterates = methodOf(settings) !== "direct" && (family !== "custom" || solver === "eigenpro");
  return unusedAmong(settings, leafDefaults, [
    [["bandwidth", "exponent"], family !== "custom", "a built-in kernel"],
    [["normP"], family === "lpq", 'the kernel "lpq"'],
    [["constMix", "power"], family === "sum-power", 'the kernel "sum_power_laplace"'],
    [["earlyStopMultiplier"], earlyStop, "earlyStop"],
    [["solverTolerance"], iterates, "an iterative solver"],
    [["epEpochs", "bs", "lrScale", "prefitEigenpro"], solver === "eigenpro", 'the solver "eigenpro"'],
    [["logMaxIters", "lr", "tol"], solver === "log_reg", 'the solver "log_reg"'],
    [["topK"], metric.name === "top_agop_vectors_ols_auc", 'the metric "top_agop_vectors_ols_auc"'],
    [["classificationMode"], metric.task === "classification", "classes to predict"],
  ]);
}

export function warnOfUnused(unused: readonly Unused[], { onWarning }: RunOptions): void {
  for (const { name, needs } of unused)
    onWarning?.({ code: "OPTION_IGNORED", message: `${name} has no effect on this fit. It needs ${needs}.` });
}
