import { brand } from "./brand.js";
/** The stable cause of a {@link TabwiseError}. Later releases may add codes. */
export type ErrorCode =
  | "INVALID_OPTION"
  | "UNKNOWN_NAME"
  | "INVALID_INPUT"
  | "NON_FINITE"
  | "SHAPE_MISMATCH"
  | "MISSING_COLUMN"
  | "NOT_FITTED"
  | "MEMORY_BUDGET"
  | "LIMIT_EXCEEDED"
  | "NOT_CONVERGED"
  | "TIMED_OUT"
  | "UNDEFINED_METRIC"
  | "BACKEND_FAILURE"
  | "WORKER_FAILURE"
  | "CLUSTER_UNAVAILABLE"
  | "VERSION_MISMATCH"
  | "MISSING_DEPENDENCY"
  | "DAMAGED_MODEL"
  | "NEWER_MODEL"
  | "WRONG_MODEL_KIND"
  | "INVALID_FILE"
  | "DOWNLOAD_FAILED"
  | "FILE_ACCESS";

/** Every error that Tabwise raises on purpose. Match on `code`; the message is for people. */
export class TabwiseError extends Error {
  static {
    brand(TabwiseError, "tabwise.TabwiseError");
  }

  override readonly name: string = "TabwiseError";
  /** The cause, which stays the same between releases. */
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

export function notFitted(estimator: string): TabwiseError {
  return new TabwiseError("NOT_FITTED", `This ${estimator} is not fitted. Call fit() or load() first.`);
}
