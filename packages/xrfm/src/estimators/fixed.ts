import type { Matrix, RunOptions } from "@tabwise/core";
import { checkOptions, checkValue, type Field, readModel, rule, runRules } from "@tabwise/core/toolkit";
import type { MetricTask } from "@tabwise/metrics";
import { restoredOptions } from "@tabwise/rfm/internal";
import { backendOf } from "@tabwise/tensor/toolkit/backends";
import { type Ensemble, requireXRFM } from "../ensemble/ensemble.js";
import { FORMAT_VERSION } from "../ensemble/saved-ensemble.js";
import type { XRFMModel } from "../model/xrfm-model.js";
import { type Settings, usualModeOf, type XRFMOptions } from "../options.js";
import { loadRules, type XRFMLoadOptions } from "./base.js";

// What XRFMClassifier and XRFMRegressor share beyond their task.

export const modelOf = (ensemble: Ensemble<unknown>): XRFMModel => requireXRFM(ensemble, "leaves")[0].model;

/** A file's state, and the way to build an estimator from its options. */
export function openFixed(
  kind: string,
  bytes: Uint8Array,
  options: XRFMLoadOptions,
): { state: Field; kinds: readonly object[]; construct<Opened>(build: (options: object) => Opened): Opened } {
  const { kinds = [], ...runTime } = checkOptions(`${kind}.load`, options, loadRules);
  const { state, construct } = readModel({ kind, version: FORMAT_VERSION }, bytes);
  return {
    ...{ state, kinds },
    construct: (build) =>
      construct((saved: object) => build({ ...restoredOptions(saved, kinds), ...runTime })),
  };
}

/** The options of a copy. A default that depends on other options is worked out anew. */
export function changedOptions<Options extends XRFMOptions>(
  [kind, task]: readonly [string, MetricTask],
  current: Options & Settings,
  changes: Options,
): Options {
  checkValue(kind, "the options", changes, rule.object);
  const isUsual = current.classificationMode === usualModeOf(task, current);
  return { ...current, ...(isUsual && { classificationMode: undefined }), ...changes };
}

export async function agopsOf(
  ensemble: Ensemble<unknown>,
  kind: string,
  settings: Settings,
  options: RunOptions,
): Promise<Matrix[]> {
  const run = checkOptions(kind, options, runRules);
  const backend = await backendOf(settings);
  return modelOf(ensemble).forest.mapLeaves(run, (leaf, span) => leaf.agop(backend, span));
}
