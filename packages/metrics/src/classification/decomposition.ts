import type { CalibratorLike, CalibratorName } from "@tabwise/calibration";
import {
  finish,
  fittingCopy,
  foldSeedRule,
  type HeldOut,
  outOfFold,
  predictingWith,
  type Steps,
} from "@tabwise/calibration/internal";
import { calibratorChoice, resolveCalibrator, Scores } from "@tabwise/calibration/toolkit";
import { TabwiseError } from "@tabwise/core";
import { checkOptions, type Rules, rule } from "@tabwise/core/toolkit";
import { type Definition, defineMetric, evaluate, lossOf } from "../define.js";
import type { Metric } from "../metric.js";
import { altered, type ClassSample, counted, shared, takeSample } from "../sample.js";

/** The options of {@link refinement} and {@link calibrationError}. */
export interface DecompositionOptions {
  /** A calibrator or its name. Only copies of it are fitted. @defaultValue "ts-mix" */
  readonly calibrator?: CalibratorName | CalibratorLike;
  /** Predicts each row by a calibrator fitted on the other folds. Without it, one is fitted and judged on all rows. */
  readonly folds?: number;
  /** Shuffles the folds, so it needs `folds`. @defaultValue 0 */
  readonly seed?: number;
}

const rules: Rules<DecompositionOptions> = {
  calibrator: calibratorChoice,
  folds: rule.integer(2),
  seed: foldSeedRule,
};

/** The same rows, before and after recalibration. */
interface Comparison {
  readonly before: ClassSample;
  readonly after: ClassSample;
}

export function compare(
  sample: ClassSample,
  { rows, probabilities }: Partial<HeldOut> & Pick<HeldOut, "probabilities">,
): Comparison {
  const before = rows && rows.length < sample.labels.length ? takeSample(sample, rows) : sample;
  const scores = new Scores("probabilities", probabilities);
  return { before, after: altered(before, { scores, original: before.scores }) };
}

function* recalibrate(
  sample: ClassSample,
  calibrator: CalibratorLike,
  seed: number,
  folds?: number,
): Steps<Comparison> {
  const { scores } = sample;
  if (folds !== undefined)
    return compare(sample, yield* outOfFold(calibrator, scores, sample, { folds, seed }));
  const fitted = yield* fittingCopy(calibrator, scores, sample);
  return compare(sample, { probabilities: yield* predictingWith(fitted, scores) });
}

function decomposition(
  [part, title]: readonly [string, string],
  metric: Metric,
  options: DecompositionOptions,
  value: (loss: Definition<ClassSample>, before: ClassSample, after: ClassSample) => number,
): Metric {
  const loss = lossOf(part, metric);
  const { calibrator: choice = "ts-mix", folds, seed = 0 } = checkOptions(part, options, rules);
  if (folds === undefined && seed !== 0) {
    throw new TabwiseError("INVALID_OPTION", `${part}: seed shuffles the folds, so it needs folds too.`);
  }
  const calibrator = resolveCalibrator(choice);
  const calibratorName = typeof choice === "string" ? choice : (choice.kind ?? "custom");
  const splitter = folds === undefined ? "all" : `cv-${folds}${seed === 0 ? "" : `-seed${seed}`}`;
  function* prepare(sample: ClassSample): Steps<Comparison> {
    // One set of fits serves both parts and every loss.
    const fits = shared(sample, `fits-${splitter}`, () => new Map<unknown, Comparison>());
    const comparison = fits.get(choice) ?? (yield* recalibrate(counted(sample), calibrator, seed, folds));
    fits.set(choice, comparison);
    return comparison;
  }
  return defineMetric({
    name: `${part}_${loss.name}_${calibratorName}_${splitter}`,
    displayName: `${title} (${loss.displayName}; ${calibratorName}, ${splitter})`,
    shouldMaximize: loss.shouldMaximize,
    task: "classification",
    prepare,
    value(sample): number {
      const { before, after } = finish(prepare(sample));
      return value(loss, before, after);
    },
  });
}

/** The loss that is left after calibration (Berta, Holzmüller, Jordan and Bach, 2025). */
export function refinement(loss: Metric, options: DecompositionOptions = {}): Metric {
  return decomposition(["refinement", "Refinement error"], loss, options, (inner, _, after) =>
    evaluate(inner, after),
  );
}

/** The loss that calibration removes. It can be negative; with {@link refinement} it adds up to the loss. */
export function calibrationError(loss: Metric, options: DecompositionOptions = {}): Metric {
  return decomposition(
    ["calib-err", "Calibration error"],
    loss,
    options,
    (inner, before, after) => evaluate(inner, before) - evaluate(inner, after),
  );
}
