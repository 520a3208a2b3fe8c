import type { Host } from "./host.js";

const REASON = "onnxruntime-node runs only in Node";

export const host: Host = {
  obstacle: () => REASON,
  start(): never {
    throw new Error(REASON);
  },
};
