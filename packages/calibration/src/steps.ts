import { breathe } from "@tabwise/core/toolkit";

/** A long computation, which yields between short pieces so that its caller can pause or abandon it. */
export type Steps<Result> = Generator<void, Result, void>;

/** Lets quick work return its result directly, where long work returns steps. */
export function* stepsOf<Result>(work: Result | Steps<Result>): Steps<Result> {
  const isSteps = Object.prototype.toString.call(work) === "[object Generator]";
  if (isSteps) return yield* work as Steps<Result>;
  yield;
  return work as Result;
}

export function finish<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const { done, value } = steps.next();
    if (done) return value;
  }
}

/** Lets the event loop run between the steps, and stops at an abort. */
export async function finishInSlices<Result>(steps: Steps<Result>, signal?: AbortSignal): Promise<Result> {
  for (;;) {
    await breathe(signal);
    const { done, value } = steps.next();
    if (done) return value;
  }
}
