import { Matrix, TabwiseError } from "@tabwise/core";
import { describe, isList, type Rule, type Rules, rowRange, rule } from "@tabwise/core/toolkit";
import { type ErrorChoice, type ErrorOptions, error } from "@tabwise/quantify";
import type { Method, Run } from "./experiments.js";

export const errorChoiceRule: Rule = rule.either(rule.string, rule.callback);

/** The measure itself checks that `trainPrevalence` holds shares. */
export const errorOptionRules: Rules<ErrorOptions> = {
  sampleSize: rule.integer(1),
  eps: rule.positive,
  trainPrevalence: { expected: "a list of class shares", accepts: isList },
};

const FULL_NAMES: Readonly<Record<string, string>> = {
  ae: "absolute error",
  se: "squared error",
  rae: "relative absolute error",
};

export function errorTitle(choice: ErrorChoice): string {
  if (typeof choice !== "string") return "error";
  const name = choice.replace(/^(mean_|m(?=[^ad]|ae))/, "");
  return FULL_NAMES[name] ?? (name.includes("_") ? name.replaceAll("_", " ") : name.toUpperCase());
}

function measureOf(choice: ErrorChoice): Exclude<ErrorChoice, string> {
  if (typeof choice !== "string") return choice;
  const measure = error.fromName(choice);
  if (![error.acce, error.f1e].some((other: unknown) => other === measure)) return measure;
  throw new TabwiseError(
    "INVALID_OPTION",
    `${choice} compares labels. Choose an error of shares, such as "ae".`,
  );
}

function errorsOf(
  choice: ErrorChoice,
  run: Run,
  [truth, estimates]: readonly Matrix[],
  { sampleSize, eps, trainPrevalence = run.trainPrevalence }: ErrorOptions,
): number[] {
  const options = { sampleSize, eps, trainPrevalence };
  const measure = measureOf(choice);
  const whole = measure(truth, estimates, options);
  // A measure that averages its rows has to see them one at a time.
  const errors = Array.from({ length: truth.rows }, (_, row): unknown =>
    isList(whole)
      ? whole[row]
      : measure(rowRange(truth, row, row + 1), rowRange(estimates, row, row + 1), options),
  );
  const row = errors.findIndex((value) => !Number.isFinite(value));
  if (row < 0) return errors as number[];
  throw new TabwiseError(
    "NON_FINITE",
    `The error is ${describe(errors[row])} at row ${row} of ${run.place}.`,
  );
}

/** How far each of a method's estimates is from the truth. */
export function sampleErrors({ runs }: Method, choice: ErrorChoice, options: ErrorOptions): number[] {
  return runs.flatMap((run) => errorsOf(choice, run, [run.truth, run.estimates], options));
}

/** How far the true shares of each of a method's samples are from those in training. */
export function sampleDrifts({ runs }: Method, choice: ErrorChoice, options: ErrorOptions): number[] {
  return runs.flatMap((run) => {
    const { place, truth, trainPrevalence } = run;
    if (!trainPrevalence) {
      throw new TabwiseError(
        "INVALID_INPUT",
        `${place} has no trainPrevalence, from which drift is measured. Pass the training data's prevalence.`,
      );
    }
    const repeated = truth.data.map((_, at) => trainPrevalence[at % truth.columns]);
    return errorsOf(choice, run, [truth, new Matrix(repeated, truth.rows, truth.columns)], options);
  });
}
