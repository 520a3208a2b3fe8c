// What drivers and workers agree on.
import { type ErrorCode, TabwiseError } from "@tabwise/core";
import { type Rule, rule } from "@tabwise/core/toolkit";
import { type Failure, failureOf, type ModuleVersion } from "@tabwise/core/toolkit/executors";

/** Every key starts with this, then the queue's name. */
export const PREFIX = "tabwise";
export const DEFAULT_QUEUE = "tasks";

/** A job's name is its task's. Its input and its result lie in the store, under its id. */
export interface JobData {
  readonly release: string;
  readonly modules: readonly ModuleVersion[];
  readonly seed: number;
  readonly keepMilliseconds: number;
}

export const inputOf = (id: string): string => `${id}:input`;
export const resultOf = (id: string): string => `${id}:result`;

export const queueRule: Rule = {
  expected: "a name of letters, digits, dots, hyphens and underscores",
  accepts: (value) => typeof value === "string" && /^[\w.-]{1,100}$/.test(value),
};

export const secondsRule: Rule = rule.number(
  "a number of seconds from 0.1 to 2,000,000",
  (value) => value >= 0.1 && value <= 2e6,
);

const MAY_PASS: readonly (ErrorCode | undefined)[] = [undefined, "WORKER_FAILURE", "BACKEND_FAILURE"];

/** A deliberate error, such as one about the data, would only come again. */
export const isWorthRetrying = ({ code }: Failure): boolean => MAY_PASS.includes(code);

/** BullMQ keeps only the text of an error. */
export function writeFailure(error: unknown): string {
  const { name, code, message } = failureOf(error);
  return JSON.stringify({ name, code, message });
}

export function readFailure(task: string, reason: string): TabwiseError {
  const failed = (why: string): TabwiseError =>
    new TabwiseError("WORKER_FAILURE", `The task ${task} failed on every attempt. The last time: ${why}`);
  if (reason.includes("stalled more than") && !reason.startsWith("{"))
    return failed("its worker died or froze. It may have run out of memory.");
  try {
    const failure: Failure = JSON.parse(reason);
    return isWorthRetrying(failure)
      ? failed(failure.message)
      : new TabwiseError(failure.code as ErrorCode, failure.message);
  } catch {
    return failed(reason);
  }
}
