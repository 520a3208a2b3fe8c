import { XRFMClassifier } from "@tabwise/xrfm";
import { makeRows } from "./rows.js";

export interface Watched {
  readonly seconds: number;
  /** In milliseconds, the longest that the page went without running a timer. */
  readonly longestPause: number;
}

/** Fits on the page's own thread, beside a timer. */
async function watchFit(rows: number, columns: number): Promise<Watched> {
  const { X, labels } = makeRows(rows, columns);
  const start = performance.now();
  let [last, longestPause] = [start, 0];
  const tick = (): void => {
    const now = performance.now();
    [last, longestPause] = [now, Math.max(longestPause, now - last)];
  };
  const timer = setInterval(tick);
  await new XRFMClassifier().fit(X, labels);
  clearInterval(timer);
  tick();
  return { seconds: (last - start) / 1000, longestPause };
}

/** A fit that only a click can end. The button appears once the page has drawn frames in the middle of a solve. */
async function fitUntilClicked(): Promise<string> {
  const { X, labels } = makeRows(2000);
  const stop = new AbortController();
  const button = Object.assign(document.createElement("button"), { textContent: "Cancel" });
  button.onclick = (): void => stop.abort("cancelled by a click");
  const onIteration = (): void => {
    requestAnimationFrame(() =>
      requestAnimationFrame(() => button.isConnected || document.body.append(button)),
    );
  };
  return new XRFMClassifier({ iters: 1000 })
    .fit(X, labels, { signal: stop.signal, onIteration })
    .then(() => "finished", String);
}

Object.assign(globalThis, { watchFit, fitUntilClicked });
