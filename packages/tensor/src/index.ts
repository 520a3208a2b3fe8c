export type {
  Backend,
  BlockSystem,
  Expansion,
  KernelSpec,
  KernelSystem,
  LpqKernel,
  OuterProductOptions,
  ProblemSize,
  Solution,
  SumPowerKernel,
} from "./backend.js";
export type { BackendOptions } from "./backend-options.js";
export { type BackendName, type ComputeOptions, getBackend } from "./get-backend.js";
export { type BackendReport, type CpuReport, describeMachine, type MachineReport } from "./machine.js";
