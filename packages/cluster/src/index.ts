export { ClusterExecutor, type ClusterExecutorOptions } from "./executor.js";
export { type ClusterWorker, startWorker, type TaskReport, type WorkerOptions } from "./worker.js";
