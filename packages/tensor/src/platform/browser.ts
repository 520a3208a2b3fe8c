import type { Platform, WorkerEvents, WorkerHandle } from "./platform.js";

/** A worker that the page's policy refuses fails without a message. */
const BLOCKED =
  "it could not start. If the page has a Content-Security-Policy, its worker-src must allow blob: URLs";

export const platform: Platform = {
  defaultMemoryBudget: () => 2 ** 30,
  canSleep: false,
  cores: () => globalThis.navigator?.hardwareConcurrency ?? 1,
  // WebKitGTK has no SharedArrayBuffer even on an isolated page.
  canShareMemory: () =>
    globalThis.crossOriginIsolated === true &&
    typeof SharedArrayBuffer !== "undefined" &&
    typeof Worker !== "undefined",
  enableRelaxedSimd: () => undefined,

  spawn(handler: string, { onMessage, onFailure }: WorkerEvents): WorkerHandle {
    const source = `const handle = ${handler}; onmessage = ({ data }) => postMessage(handle(data));`;
    const url = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
    const worker = new Worker(url);
    worker.onmessage = ({ data }): void => onMessage(data);
    worker.onerror = ({ message }): void => onFailure(new Error(message ?? BLOCKED));
    worker.onmessageerror = (): void => onFailure(new Error("it sent a message that cannot be read"));
    return {
      post: (message) => worker.postMessage(message),
      setBusy: () => undefined,
      terminate(): void {
        worker.terminate();
        URL.revokeObjectURL(url);
      },
    };
  },

  later(milliseconds: number, callback: () => void): () => void {
    const timer = setTimeout(callback, milliseconds);
    return () => clearTimeout(timer);
  },
};
