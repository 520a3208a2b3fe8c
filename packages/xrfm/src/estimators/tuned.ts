import type { Matrix, RunOptions, Table } from "@tabwise/core";
import { checkOptions, type Field, type Rules, readModel } from "@tabwise/core/toolkit";
import type { MetricTask } from "@tabwise/metrics";
import { restoredOptions } from "@tabwise/rfm/internal";
import type { Backend } from "@tabwise/tensor";
import { type Ensemble, requireXRFM, weightedSums, xrfmMembersOf } from "../ensemble/ensemble.js";
import type { XRFMFitOptions } from "../ensemble/fit-ensemble.js";
import { FORMAT_VERSION, readMembers } from "../ensemble/saved-ensemble.js";
import type { AutoSettings } from "../family/options.js";
import { familyNamed, nameOf, restoredModels } from "../family/registry.js";
import { restoredSpace, savedSpace } from "../family/saved-space.js";
import type { CandidateOptions } from "../family/spaces.js";
import { slopesByFeatures } from "../model/slopes.js";
import type { LeafInfo } from "../model/xrfm-model.js";
import { slopesByGivenFeature } from "../text/columns.js";
import { loadRules, type XRFMLoadOptions, xrfmFitRules } from "./base.js";

// What AutoXRFMClassifier and AutoXRFMRegressor share beyond their task.

/** The options of one call to `fit`. */
export type AutoXRFMFitOptions<Y> = Omit<XRFMFitOptions<Y>, "onIteration">;

const { onIteration: _, ...searchFitRules } = xrfmFitRules;
export const autoFitRules: Rules<AutoXRFMFitOptions<unknown>> = searchFitRules;

/** One xRFM of an ensemble. */
export interface MemberInfo {
  /** Its share of the prediction. */
  readonly weight: number;
  /** The settings that the search chose for it. */
  readonly options: CandidateOptions;
  /** The columns after its own preprocessing. Its leaves' M is over these. */
  readonly encodedColumns: readonly string[];
  /** What each of its leaves has learned. */
  readonly leaves: readonly LeafInfo[];
}

/** What a search tried and kept. */
export interface SearchSummary {
  /** The candidates that were fitted. */
  readonly candidates: number;
  /** Those of them that make the prediction. One that is averaged over its folds counts once. */
  readonly kept: number;
  /** Each family's share of the prediction, largest first. */
  readonly families: readonly { readonly family: string; readonly weight: number }[];
}

export function membersOf(ensemble: Ensemble<unknown>): MemberInfo[] {
  return xrfmMembersOf(ensemble).map(({ weight, options, model: { encodedColumns, leaves } }) => ({
    ...{ weight, encodedColumns, leaves },
    options: JSON.parse(options),
  }));
}

export function summaryOf({ members, trials }: Ensemble<unknown>): SearchSummary {
  const weights = new Map<string, number>();
  for (const { family, weight } of members) weights.set(family, (weights.get(family) ?? 0) + weight);
  const kept = new Set(members.map(({ family, options }) => family + options)).size;
  const families = [...weights]
    .map(([family, weight]) => ({ family, weight }))
    .sort((a, b) => b.weight - a.weight);
  return { candidates: Math.max(trials.length, kept), kept, families };
}

export async function gradientsOf({
  fitted,
  table,
  backend,
  run,
}: {
  fitted: Ensemble<unknown>;
  table: Table;
  backend: Backend;
  run: RunOptions;
}): Promise<Matrix> {
  const [sum] = await weightedSums(requireXRFM(fitted, "gradients"), run, async (model, span) => [
    await slopesByFeatures(model, table, backend, span),
  ]);
  return slopesByGivenFeature(fitted, sum);
}

/** The options as a file holds them. */
export const plainOptions = (options: AutoSettings): object => ({
  ...options,
  space: savedSpace(options.space),
  ...(options.models && { models: options.models.map(nameOf) }),
});

/** Opens a file, and has `build` make the estimator from its options and members. */
export function openTuned<Opened>(
  [kind, task]: readonly [string, MetricTask],
  bytes: Uint8Array,
  options: XRFMLoadOptions,
  build: (file: {
    options: object;
    members: Omit<Ensemble, "output">;
    state: Field;
    kinds: readonly object[];
  }) => Opened,
): Opened {
  const { kinds = [], ...runTime } = checkOptions(`${kind}.load`, options, loadRules);
  const { state, construct } = readModel({ kind, version: FORMAT_VERSION }, bytes);
  return construct((saved: { readonly space?: unknown; readonly models?: unknown }) => {
    const members = readMembers(state, { task, kinds }, (name) => familyNamed(name, kinds));
    const code = { space: restoredSpace(saved.space), models: restoredModels(saved.models, kinds) };
    return build({
      options: { ...restoredOptions(saved, kinds), ...code, ...runTime },
      members,
      state,
      kinds,
    });
  });
}
