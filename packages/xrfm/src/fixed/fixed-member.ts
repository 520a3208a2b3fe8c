import { Rng, type RunOptions } from "@tabwise/core";
import {
  allRows,
  pickOptions,
  progressSpan,
  takeRows,
  takeValues,
  validationSplit,
} from "@tabwise/core/toolkit";
import { unusedLeafOptions, warnOfUnused } from "@tabwise/rfm/internal";
import type { Fold } from "@tabwise/search";
import type { FindMembers, Job } from "../ensemble/fit-ensemble.js";
import { constantOf } from "../ensemble/validation.js";
import { withChoicesOf } from "../model/problem.js";
import { XRFM_FAMILY } from "../model/read-model.js";
import { XRFMModel } from "../model/xrfm-model.js";
import { type Settings, unusedTreeOptions, type XRFMClassifierOptions, xrfmRules } from "../options.js";
import { crossValidated } from "./cross-validate.js";
import { type FittedFold, fitFold, foldOf } from "./fit-fold.js";
import { heldOutOf } from "./held-out.js";
import { fitWithinLimit } from "./within-limit.js";

/** Under a time limit, more held-out rows than this would take too much of it to predict. */
const MOST_HELD_ROWS_IN_A_HURRY = 5000;
const FEWEST_ROWS_FOR_ONE_HOLD_OUT = 25;
/** The share of the time and the progress that the fit on all rows takes, where there is one. */
const REFIT_SHARE = 0.5;

function holdOut({ rows, validation, clock }: Job, seed: number, run: RunOptions): Fold {
  if (validation) return { train: allRows(rows.count), held: validation };
  const { train, test } = validationSplit(rows, seed, run);
  const step = clock.isLimited ? Math.ceil(test.length / MOST_HELD_ROWS_IN_A_HURRY) : 1;
  if (step > 1 && !rows.isForward)
    return foldOf(rows, rows.holdOut(1 - MOST_HELD_ROWS_IN_A_HURRY / rows.count, seed));
  return foldOf(rows, { train, test: step > 1 ? test.filter((_, place) => place % step === 0) : test });
}

/** The held-out rows are the newest, which the final model must learn from. Undefined if the time runs out. */
function refit(
  job: Job,
  { model, fold }: FittedFold,
  { seed, offered }: { readonly seed: number; readonly offered: number },
  run: RunOptions,
): Promise<FittedFold | undefined> {
  const { rows, clock } = job;
  // If the clock allowed the first fit only a share of the rows that it was offered, this one gets the same share.
  const wanted = Math.ceil((rows.count * fold.train.length) / offered);
  const train =
    wanted < rows.count ? new Rng(seed).permutation(rows.count).slice(0, wanted) : allRows(rows.count);
  const again = { fold: foldOf(rows, { train, test: allRows(0) }), seed, earlier: model };
  const settings = { ...withChoicesOf([model], model.settings), timeLimit: undefined };
  return clock.within(0, run.signal, (signal) =>
    fitFold({ ...job, onIteration: undefined }, { ...again, settings }, { ...run, signal }),
  );
}

/** The one member of a fixed estimator. */
export function fixedMember(options: Settings & XRFMClassifierOptions): FindMembers {
  const settings = pickOptions(options as Settings, xrfmRules) as Settings;
  return async (job, given) => {
    const { rows, clock } = job;
    let fraction = 0;
    // A fit that is repeated at a larger size must not take the progress back.
    const run: RunOptions = {
      ...given,
      onProgress:
        given.onProgress &&
        ((step) => {
          fraction = Math.max(fraction, step.fraction);
          given.onProgress?.({ ...step, fraction });
        }),
    };
    warnOfUnused([...unusedLeafOptions(settings), ...unusedTreeOptions(settings)], run);
    const rng = new Rng(settings.seed);
    const split = holdOut(job, rng.nextSeed(), run);
    const fold = (await job.encodeFold?.(split, run.signal)) ?? split;
    const refits = rows.isForward && (fold.test?.length ?? 0) > 0;
    const first = { fold, settings, seed: rng.nextSeed() };
    const span = progressSpan(run, 0, refits ? 1 - REFIT_SHARE : 1);
    const fitted = await (clock.isLimited
      ? fitWithinLimit(job, { ...first, reserve: refits ? REFIT_SHARE * clock.limit : 0 }, span)
      : fitFold(job, first, span));
    const final = refits
      ? await refit(
          job,
          fitted,
          { seed: rng.nextSeed(), offered: fold.train.length },
          progressSpan(run, 1 - REFIT_SHARE, 1),
        )
      : fitted;
    if (!final) {
      const message = `To stay within the time limit of ${clock.limit} s, the model did not learn from the newest rows, which were held out. Allow more time.`;
      run.onWarning?.({ code: "TIME_LIMIT", message, count: fitted.fold.train.length, total: rows.count });
    }
    const isTiny = fold.test && fitted.values && !refits && rows.count < FEWEST_ROWS_FOR_ONE_HOLD_OUT;
    const inFolds = isTiny ? await crossValidated(job, settings, run.signal) : undefined;
    const { model, fold: learned } = final ?? fitted;
    const training = {
      truth: takeRows(rows.truth, fold.train),
      weights: takeValues(rows.weights, fold.train),
    };
    return {
      members: [
        { family: XRFM_FAMILY, weight: 1, options: "{}", model: new XRFMModel({ ...model, settings }) },
      ],
      features: model.encoder.features,
      trials: [],
      trainingRows: learned.train.length,
      heldOut: inFolds ?? (await heldOutOf(fitted, job, Boolean(options.calibration))),
      constant: constantOf(training, rows.classes?.length),
    };
  };
}
