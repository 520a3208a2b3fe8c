export { ThreadExecutor, type ThreadExecutorOptions } from "./executors/threads/node.js";
export { type FileContents, type WriteFileOptions, writeFileAtomic } from "./write-file/node.js";
