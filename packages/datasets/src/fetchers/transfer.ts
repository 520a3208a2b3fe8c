import { TabwiseError } from "@tabwise/core";
import { REQUEST_HEADERS } from "#datasets-platform";
import { streamChunks } from "../bytes.js";
import type { FetchOptions } from "./options.js";

const FIRST_WAIT_SECONDS = 0.5;
const LONGEST_WAIT_SECONDS = 60;
/** Beside these, any status from 500 up may pass. */
const PASSING_STATUSES = [408, 425, 429];

/** One attempt went wrong. `wait` is the least pause before another, in seconds; undefined if none can help. */
export class Failure extends Error {
  readonly wait: number | undefined;

  constructor(problem: string, wait?: number, options?: ErrorOptions) {
    super(problem, options);
    this.wait = wait;
  }
}

/** A successful response. */
export interface Body {
  readonly chunks: AsyncIterable<Uint8Array>;
  /** False if the end of the connection is all that ends it, so that a cut would not show. */
  readonly showsCuts: boolean;
}

/** Settles as `work` does, or rejects once `signal` aborts. A caller's own fetch may ignore the signal. */
function unlessAborted<Result>(work: Promise<Result>, signal: AbortSignal | undefined): Promise<Result> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal?.reason);
    if (signal?.aborted) abort();
    signal?.addEventListener("abort", abort);
    work.then(resolve, reject).finally(() => signal?.removeEventListener("abort", abort));
  });
}

async function pause(seconds: number, signal: AbortSignal | undefined): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const waiting = new Promise((resolve) => {
    timer = setTimeout(resolve, 1000 * seconds);
  });
  await unlessAborted(waiting, signal).finally(() => clearTimeout(timer));
}

function refusal({ status, statusText, headers }: Response): Failure {
  const after = headers.get("retry-after") ?? "0";
  const asked = /^\d+$/.test(after) ? Number(after) : (Date.parse(after) - Date.now()) / 1000 || 0;
  const mayPass = status >= 500 || PASSING_STATUSES.includes(status);
  return new Failure(`the server answered ${`${status} ${statusText}`.trim()}`, mayPass ? asked : undefined);
}

async function attempt<Result>(
  url: string,
  { fetch = globalThis.fetch, timeout = 60, signal }: FetchOptions,
  onShare: (share: number) => void,
  consume: (body: Body) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  const stop = (): void => controller.abort();
  /** The clock runs only while the network is waited for. */
  const fromNetwork = async <Value>(start: () => Promise<Value>): Promise<Value> => {
    const timer = setTimeout(stop, 1000 * timeout);
    try {
      return await unlessAborted(start(), controller.signal);
    } catch (cause) {
      const detail =
        cause instanceof Error ? (cause.cause as Error | undefined)?.message || cause.message : cause;
      const problem = controller.signal.aborted
        ? `nothing arrived for ${timeout} s`
        : `the connection failed (${detail})`;
      throw new Failure(problem, 0, { cause });
    } finally {
      clearTimeout(timer);
    }
  };

  async function* chunksOf({ body, headers }: Response): AsyncGenerator<Uint8Array> {
    // With a content encoding, the length is that of the packed bytes.
    const length = Number(headers.get("content-length"));
    const source = streamChunks(body ?? new Blob().stream());
    let received = 0;
    for (
      let step = await fromNetwork(() => source.next());
      !step.done;
      step = await fromNetwork(() => source.next())
    ) {
      received += step.value.length;
      onShare(length > 0 ? Math.min(1, received / length) : 0);
      yield step.value;
    }
    if (received < length && !headers.has("content-encoding")) {
      throw new Failure(`only ${received} of its ${length} bytes arrived`, 0);
    }
  }

  signal?.throwIfAborted();
  signal?.addEventListener("abort", stop);
  try {
    const response = await fromNetwork(async () =>
      fetch(url, { signal: controller.signal, redirect: "follow", headers: { ...REQUEST_HEADERS } }),
    );
    if (response.status !== 200) throw refusal(response);
    const { headers, type } = response;
    // A response of type "default" was made by the caller's own code.
    const showsCuts = type === "default" || headers.has("content-length") || headers.has("transfer-encoding");
    return await consume({ chunks: chunksOf(response), showsCuts });
  } finally {
    signal?.removeEventListener("abort", stop);
    stop();
  }
}

/** Requests `url` and has `consume` take its body, again and again while a {@link Failure} may pass. */
export async function transfer<Result>(
  url: string,
  options: FetchOptions,
  consume: (body: Body) => Promise<Result>,
): Promise<Result> {
  const { retries = 3, signal, onProgress, onWarning } = options;
  let fraction = 0;
  const onShare = (share: number): void => {
    fraction = Math.max(fraction, share);
    onProgress?.({ stage: "download", fraction });
  };
  for (let failures = 0; ; failures++) {
    try {
      return await attempt(url, options, onShare, consume);
    } catch (cause) {
      signal?.throwIfAborted();
      if (!(cause instanceof Failure)) throw cause;
      const problem = `Cannot download ${url}: ${cause.message}.`;
      if (cause.wait === undefined || failures === retries) {
        const tries = failures > 0 ? ` It was tried ${failures + 1} times.` : "";
        const advice = "Try again later, or name a mirror with baseUrl.";
        throw new TabwiseError("DOWNLOAD_FAILED", `${problem}${tries} ${advice}`, { cause });
      }
      const seconds = Math.min(
        LONGEST_WAIT_SECONDS,
        Math.max(cause.wait, FIRST_WAIT_SECONDS * 2 ** failures),
      );
      onWarning?.({
        code: "DOWNLOAD_RETRIED",
        message: `${problem} Trying again in ${Number(seconds.toFixed(1))} s.`,
      });
      await pause(seconds, signal);
    }
  }
}
