import { TabwiseError, type TaskCall } from "@tabwise/core";
import { breathe, checkValue, inlineExecutor, progressSpan, rule, stackRows } from "@tabwise/core/toolkit";
import type { MetricTask } from "@tabwise/metrics";
import { Leaf } from "@tabwise/rfm/internal";
import {
  type Candidate,
  candidateFailure,
  type Fit,
  type Rung,
  type SearchProblem,
  type TrialOptions,
} from "@tabwise/search";
import { Forest } from "../model/forest.js";
import { unbiased, withFactorOf } from "../model/unbias.js";
import { XRFMModel } from "../model/xrfm-model.js";
import { leafSettingsOf, resolveSettings, type Settings, xrfmRules } from "../options.js";
import { type CandidateInput, candidateTask, type FittedCandidate } from "./candidate-task.js";
import { type EncodedFold, EncodedFolds } from "./encoded-folds.js";
import type { AutoSettings } from "./options.js";
import { type CandidateOptions, checkCandidateNames } from "./spaces.js";

export type XRFMCandidate<Options extends CandidateOptions = CandidateOptions> = Candidate<
  Options,
  XRFMModel
>;

/** A candidate whose options are checked, and whose folds are encoded. */
export interface Ready {
  readonly candidate: XRFMCandidate;
  readonly settings: Settings;
  readonly folds: readonly EncodedFold[];
  readonly rung: Rung;
}

/** What a way of searching asks of the fit of one fold. */
export type InputOf = (ready: Ready, fold: number) => CandidateInput;

/** Puts the folds' results together. */
function assemble(
  { candidate, settings, folds }: Ready,
  outputs: readonly FittedCandidate[],
): Fit<XRFMModel> {
  const leafSettings = leafSettingsOf(settings);
  const parts = outputs.map(({ trees, temperature, values, warnings }, fold) => {
    const { encoder, layout, deviations, coding, validation } = folds[fold];
    const corrected =
      values.rows > 0
        ? unbiased(coding, { ...validation, values })
        : { values, coding: withFactorOf(candidate.from?.models ?? [], coding) };
    const grown = trees.map(({ nodes, leaves }) => ({
      nodes,
      leaves: leaves.map((state) => new Leaf(leafSettings, layout, state)),
    }));
    const forest = new Forest(grown, corrected.coding, settings);
    const model = new XRFMModel({ settings, encoder, layout, forest, temperature, deviations, warnings });
    return { model, values: corrected.values };
  });
  return {
    models: parts.map(({ model }) => model),
    values: parts.map(({ values }) => values).reduce(stackRows),
  };
}

/** The `fit` of a tuner, which runs a task for each candidate and fold. */
export function candidateFitter(
  { rows, backend, executor, seed }: SearchProblem,
  { maxLeafSize, tuningMetric, topK }: AutoSettings,
  inputOf: InputOf,
): (
  candidates: readonly XRFMCandidate[],
  rung: Rung,
  run: TrialOptions,
) => Promise<(Fit<XRFMModel> | Error)[]> {
  const task: MetricTask = rows.classes ? "classification" : "regression";
  const encoded = new EncodedFolds(rows);

  async function makeReady(
    candidate: XRFMCandidate,
    rung: Rung,
    signal?: AbortSignal,
  ): Promise<Ready | Error> {
    await breathe(signal);
    try {
      checkValue("space", "a candidate", candidate.options, rule.object);
      checkCandidateNames("space", candidate.options);
      const settings = resolveSettings("space", task, { maxLeafSize, ...candidate.options }, xrfmRules);
      return { candidate, settings, rung, folds: await encoded.of(rung, settings, signal) };
    } catch (error) {
      return candidateFailure(error, signal);
    }
  }

  return async (candidates, rung, run) => {
    // The leaves of a large table keep more workers busy than its few candidates would.
    const sharesLeaves = rung.rows > maxLeafSize;
    const readied: (Ready | Error)[] = [];
    const calls: TaskCall<CandidateInput>[] = [];
    for (const candidate of candidates) {
      const ready = await makeReady(candidate, rung, run.signal);
      readied.push(ready);
      if (ready instanceof Error) continue;
      const settings = { ...ready.settings, tuningMetric, topK, ...(sharesLeaves && { executor }) };
      for (const fold of ready.folds.keys())
        calls.push({ input: () => inputOf({ ...ready, settings }, fold), seed: seed + fold, cost: 1 });
    }
    const context = { ...progressSpan(run, 0, 1), resources: { backend } };
    const outputs = await ((!sharesLeaves && executor) || inlineExecutor).map(candidateTask, calls, context);
    return readied.map((ready) => {
      if (ready instanceof Error) return ready;
      const fitted: FittedCandidate[] = [];
      for (const output of outputs.splice(0, ready.folds.length)) {
        if ("message" in output) return new TabwiseError(output.code, output.message);
        fitted.push(output);
      }
      return assemble(ready, fitted);
    });
  };
}
