import { TabwiseError } from "@tabwise/core";
import { describe } from "@tabwise/core/toolkit";
import { blobSource, streamChunks } from "../bytes.js";
import type { SheetPart, SheetRequest } from "../typed/workbook-cells.js";
import type { ByteSource, KindOfBytes, SeekableSource, Store } from "./contract.js";

export async function openPath(path: string | URL, _signal?: AbortSignal): Promise<ByteSource> {
  throw new TabwiseError(
    "FILE_ACCESS",
    `Cannot read ${describe(String(path))}: paths work only in Node. Pass a File, a Blob or bytes.`,
  );
}

export function kindOfBytes(bytes: Uint8Array): KindOfBytes {
  try {
    const text = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
    return text.length === bytes.length ? "ascii" : "utf-8";
  } catch {
    return "other";
  }
}

export async function* gunzip(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const source = chunks[Symbol.asyncIterator]();
  const packed = new ReadableStream<BufferSource>({
    async pull(controller): Promise<void> {
      const { done, value } = await source.next();
      if (done) controller.close();
      // A copy, because streams refuse views of shared memory.
      else controller.enqueue(new Uint8Array(value));
    },
  });
  yield* streamChunks(packed.pipeThrough(new DecompressionStream("gzip")));
}

/** A page that must stay responsive reads its files in a worker of its own. */
export async function sheetPartsInThread(
  _request: SheetRequest,
  _signal?: AbortSignal,
): Promise<AsyncIterable<SheetPart> | undefined> {
  return undefined;
}

/** Cache Storage, where the page has it. Without it, or when it is full, each call downloads again. */
export function openStore(home = "tabwise_data"): Store {
  const openCache = async (): Promise<Cache | undefined> =>
    globalThis.caches?.open(home).catch(() => undefined);
  // Entries need an address. This one is reserved never to exist, and is never requested.
  const addressOf = (key: string): string => `https://tabwise.invalid/${key}`;
  return {
    placeOf: (key) => `${key} in the browser's cache ${describe(home)}`,
    async get(key): Promise<SeekableSource | undefined> {
      const response = await (await openCache())?.match(addressOf(key));
      return response && blobSource(await response.blob(), key);
    },
    async put(key, chunks, check): Promise<SeekableSource> {
      const parts: Blob[] = [];
      for await (const chunk of chunks) parts.push(new Blob([new Uint8Array(chunk)]));
      const blob = new Blob(parts);
      await check?.(blobSource(blob, key));
      await (await openCache())?.put(addressOf(key), new Response(blob)).catch(() => undefined);
      return blobSource(blob, key);
    },
  };
}

/** A browser names itself, and another User-Agent would need a preflight that few servers answer. */
export const REQUEST_HEADERS: Readonly<Record<string, string>> = {};
