import { once } from "node:events";
import { Worker } from "node:worker_threads";
import type { SheetPart, SheetRequest } from "../typed/workbook-cells.js";

const OWN_PATH = "/dist/platform/sheet-thread.js";

/** It sends one part for each message, so that the main thread takes them in at its own pace. */
const PROGRAM = `
import("node:worker_threads").then(async ({ parentPort, workerData: { url, request } }) => {
  const parts = (await import(url)).sheetParts(request);
  parentPort.on("message", async () => parentPort.postMessage(await parts.next()));
  parentPort.postMessage("ready");
});`;

async function* partsOf(worker: Worker, signal: AbortSignal | undefined): AsyncGenerator<SheetPart> {
  try {
    for (;;) {
      worker.postMessage("next");
      const [{ done, value }] = await once(worker, "message", { signal });
      if (done) return;
      yield value;
    }
  } finally {
    void worker.terminate();
  }
}

/** Decodes a workbook without holding the event loop. Undefined where no thread can load the decoder, as in a bundle. */
export async function sheetPartsInThread(
  request: SheetRequest,
  signal?: AbortSignal,
): Promise<AsyncIterable<SheetPart> | undefined> {
  const own: string | undefined = import.meta.url;
  if (!own?.endsWith(OWN_PATH)) return undefined;
  const url = `${own.slice(0, -OWN_PATH.length)}/dist/typed/workbook-cells.js`;
  let worker: Worker | undefined;
  try {
    worker = new Worker(PROGRAM, { eval: true, workerData: { url, request } });
    await once(worker, "message", { signal });
    return partsOf(worker, signal);
  } catch {
    void worker?.terminate();
    signal?.throwIfAborted();
    return undefined;
  }
}
