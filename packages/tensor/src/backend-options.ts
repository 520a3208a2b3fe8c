import { type Rules, rule } from "@tabwise/core/toolkit";

/** The resources that a backend may use. */
export interface BackendOptions {
  /** Workers of the cpu backend. Results do not depend on it. @defaultValue the cores that the process may use, at most 16 */
  readonly threads?: number;
  /** Bytes of working memory. What does not fit is computed again when needed. @defaultValue 2 GiB in Node, or half of a container's limit; 1 GiB in browsers */
  readonly memoryBudget?: number;
  /** Use fused multiply-add where the engine has it. False is slower, but gives the same bits on every processor. @defaultValue true */
  readonly fma?: boolean;
  /** Use the native addon where it is installed. False keeps to WebAssembly, which is slower and gives the same results. @defaultValue true */
  readonly native?: boolean;
  /** Which CUDA device to use. Other backends ignore it. @defaultValue 0 */
  readonly deviceId?: number;
}

export const backendRules: Rules<BackendOptions> = {
  threads: rule.integer(1, 256),
  memoryBudget: rule.positive,
  fma: rule.boolean,
  native: rule.boolean,
  deviceId: rule.integer(0),
};
