import { type ErrorCode, TabwiseError } from "@tabwise/core";

/** These say nothing about a candidate, and would strike every other one too. */
const EXECUTOR_FAULTS: readonly ErrorCode[] = ["CLUSTER_UNAVAILABLE", "VERSION_MISMATCH", "WORKER_FAILURE"];

/** What was thrown, as the failure of one candidate. An abort or a lost executor is thrown on, and ends the search. */
export function candidateFailure(thrown: unknown, signal?: AbortSignal): TabwiseError {
  signal?.throwIfAborted();
  if (!(thrown instanceof TabwiseError)) {
    const message = thrown instanceof Error ? thrown.message : String(thrown);
    return new TabwiseError("INVALID_OPTION", message, { cause: thrown });
  }
  if (EXECUTOR_FAULTS.includes(thrown.code)) throw thrown;
  return thrown;
}
