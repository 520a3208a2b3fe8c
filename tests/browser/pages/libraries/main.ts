import { type Outcome, tour } from "./tour.js";

function tourInWorker(): Promise<Outcome> {
  const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  return new Promise((resolve, reject) => {
    worker.onmessage = ({ data }): void => (data instanceof Error ? reject(data) : resolve(data));
    worker.onerror = ({ message }): void => reject(new Error(message));
  });
}

Object.assign(globalThis, { page: () => tour(location.origin), worker: tourInWorker });
