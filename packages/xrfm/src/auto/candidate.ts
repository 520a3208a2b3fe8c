import type { Matrix } from "@tabwise/core";
import { checkValue, rowRange, rule, stackRows } from "@tabwise/core/toolkit";
import type { MetricTask } from "@tabwise/metrics";
import { type Coding, encode, Leaf } from "@tabwise/rfm/internal";
import { Forest } from "../forest.js";
import type { Model } from "../model.js";
import { leafSettingsOf, resolveSettings, type Settings, xrfmRules } from "../options.js";
import { unbiased } from "../unbias.js";
import type { CandidateInput, FittedCandidate } from "./candidate-task.js";
import { inheritedM } from "./inherit.js";
import type { AutoSettings } from "./options.js";
import { type CandidateOptions, checkCandidateNames } from "./spaces.js";
import type { EncodedFold, Stage } from "./stage.js";

/** Settings to try. */
export interface Candidate {
  readonly options: CandidateOptions;
  /** Without it, the candidate is fitted as its options say, and the held-out rows pick its round. */
  readonly step?: Step;
}

/** A solve that builds on an earlier candidate, rather than going through all the rounds again. */
export interface Step {
  /** Its M is taken over. */
  readonly from?: Entrant;
  /** Update that M first. Nothing else may differ from `from`. */
  readonly learns?: boolean;
  readonly tolerance: number;
}

/** A candidate that has been fitted on each fold of a stage. */
export interface Fitted {
  readonly options: CandidateOptions;
  readonly settings: Settings;
  readonly models: readonly Model[];
  /** The training rows of each model. */
  readonly rows: number;
  /** For the held-out rows, fold after fold. */
  readonly values: Matrix;
}

export interface Entrant extends Fitted {
  /** The tuning metric, turned so that lower is better and 0 is about perfect. */
  readonly loss: number;
}

/** A step's bandwidth is measured on this many rows, which is good to about 5%. */
const MEDIAN_ROWS = 64;
/** In a tree, each leaf adapts the inherited M once, and needs few rows to tell whether that helped. */
const TREE_STEP = { iters: 1, refillSize: 500 } as const;

export function settingsOf(
  { options }: Candidate,
  task: MetricTask,
  { maxLeafSize }: AutoSettings,
): Settings {
  checkValue("space", "a candidate", options, rule.object);
  checkCandidateNames("space", options);
  return resolveSettings("space", task, { maxLeafSize, ...options }, xrfmRules);
}

/** The task's input for one fold. */
export function inputOf(
  { step }: Candidate,
  settings: Settings,
  folds: readonly EncodedFold[],
  position: number,
  { tuningMetric, topK }: AutoSettings,
): CandidateInput {
  const { encoder, layout, coding, training, validation } = folds[position];
  const problem = { layout, coding, training, validation, targets: encode(coding, training.truth) };
  const held = validation.X;
  if (!step) return { problem: { ...problem, settings: { ...settings, tuningMetric, topK } }, held };

  // A fold takes only its own M, which has not seen its held-out rows. A fit on all rows takes the mean.
  const earlier = step.from?.models ?? [];
  const sources = earlier.length === folds.length ? [earlier[position]] : earlier;
  const teacher = step.learns ? sources[0].forest.leaves[0].state : undefined;
  const shortcuts = { M: teacher ? undefined : inheritedM(sources, encoder), medianRows: MEDIAN_ROWS };
  const once = { ...settings, iters: 0, solverTolerance: step.tolerance };
  if (training.X.rows > settings.maxLeafSize)
    return {
      problem: { ...problem, shortcuts, settings: { ...once, ...TREE_STEP, tuningMetric, topK } },
      held,
    };
  const none = { X: rowRange(held, 0, 0), truth: rowRange(validation.truth, 0, 0) };
  return { problem: { ...problem, shortcuts, validation: none, settings: once }, held, teacher };
}

/** Puts the folds' results together. */
export function assemble(
  { options, step }: Candidate,
  settings: Settings,
  stage: Stage,
  folds: readonly EncodedFold[],
  outputs: readonly FittedCandidate[],
): Fitted {
  const leafSettings = leafSettingsOf(settings);
  let start = 0;
  const parts = outputs.map(({ trees, temperature, values, warnings }, position) => {
    const { encoder, layout, deviations, coding } = folds[position];
    const truth = rowRange(stage.truth, start, start + values.rows);
    start += values.rows;
    const corrected =
      values.rows > 0
        ? unbiased(coding, { truth, values })
        : { values, coding: withFactorOf(coding, step?.from) };
    const grown = trees.map(({ nodes, leaves }) => ({
      nodes,
      leaves: leaves.map((state) => new Leaf(leafSettings, layout, state)),
    }));
    const forest = new Forest(grown, corrected.coding, settings);
    return {
      values: corrected.values,
      model: { encoder, layout, deviations, temperature, warnings, forest },
    };
  });
  const values = parts.map((part) => part.values).reduce(stackRows);
  return { options, settings, models: parts.map(({ model }) => model), rows: stage.rows, values };
}

/** With no held-out rows of its own, a transformed target is corrected as the earlier folds were. */
function withFactorOf(coding: Coding, earlier?: Fitted): Coding {
  if (coding.kind !== "regression" || !coding.skew || !earlier) return coding;
  const factors = earlier.models.map(
    ({ forest }) => (forest.coding.kind === "regression" && forest.coding.skew?.factor) || 1,
  );
  const factor = factors.reduce((sum, each) => sum + each, 0) / factors.length;
  return { ...coding, skew: { ...coding.skew, factor } };
}
