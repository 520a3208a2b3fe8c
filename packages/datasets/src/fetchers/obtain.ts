import { TabwiseError } from "@tabwise/core";
import { describeBytes, plural, progressSpan } from "@tabwise/core/toolkit";
import { openStore } from "#datasets-platform";
import { firstBytes } from "../bytes.js";
import { headText, WEB_PAGE } from "../formats.js";
import { LIMITS } from "../limits.js";
import type { SeekableSource } from "../platform/contract.js";
import { readerFor } from "../read-table.js";
import type { Reader } from "../reader.js";
import type { FetchOptions } from "./options.js";
import { type Body, Failure, transfer } from "./transfer.js";

/** A file on a server. */
export interface Resource<Value> {
  readonly url: string;
  /** Its place in the cache. */
  readonly key: string;
  /** @defaultValue the limit on any table */
  readonly mostBytes?: number;
  /** Throws an INVALID_FILE error if the bytes are not what they should be. */
  parse(file: { readonly source: SeekableSource; readonly reader: Reader }): Promise<Value>;
  /** How many rows the file has, and how many it is known to have. */
  rows?(value: Value): readonly [found: number, published: number];
}

export interface Obtained<Value> {
  readonly value: Value;
  readonly source: SeekableSource;
}

const DOWNLOAD_SHARE = 0.95;

const isInvalid = (error: unknown): error is TabwiseError =>
  error instanceof TabwiseError && ["INVALID_FILE", "MISSING_COLUMN"].includes(error.code);

/** The options for one of several files that take equal parts of the progress. */
export function partOf<Options extends FetchOptions>(options: Options, part: number, parts: number): Options {
  return { ...options, ...progressSpan(options, part / parts, (part + 1) / parts) };
}

async function* capped(chunks: Body["chunks"], mostBytes: number): AsyncGenerator<Uint8Array> {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > mostBytes) throw new Failure(`it is larger than ${describeBytes(mostBytes)}`);
    yield chunk;
  }
}

function shortfall<Value>({ rows }: Resource<Value>, value: Value): string | undefined {
  const [found, published] = rows?.(value) ?? [0, 0];
  return found < published
    ? `it has ${plural(found, "row")}, where the published file has ${published}`
    : undefined;
}

function download<Value>(resource: Resource<Value>, options: FetchOptions): Promise<Obtained<Value>> {
  const { url, key, mostBytes = LIMITS.bytes } = resource;
  const { dataHome, signal, onWarning } = options;
  return transfer(
    url,
    { ...options, ...progressSpan(options, 0, DOWNLOAD_SHARE) },
    async ({ chunks, showsCuts }) => {
      let value: Value | undefined;
      const source = await openStore(dataHome).put(key, capped(chunks, mostBytes), async (unchecked) => {
        if (unchecked.size === 0) throw new Failure("the server sent nothing", 0);
        if (WEB_PAGE.test(headText(await firstBytes(unchecked.chunks(), 1024)))) {
          throw new Failure("the server sent a web page in place of the file");
        }
        const reader = readerFor(key, { signal, onWarning });
        value = await resource.parse({ source: unchecked, reader }).catch((cause) => {
          if (!isInvalid(cause)) throw cause;
          const problem = `what arrived is not the expected file (${cause.message.replace(/\.$/, "")})`;
          throw new Failure(problem, showsCuts ? undefined : 0, { cause });
        });
        const lack = showsCuts ? undefined : shortfall(resource, value);
        if (lack) throw new Failure(`${lack}, so it was cut short`, 0);
      });
      return { value: value as Value, source };
    },
  );
}

async function fromCache<Value>(
  { key, parse }: Resource<Value>,
  { dataHome, signal, onWarning }: FetchOptions,
): Promise<Obtained<Value> | undefined> {
  const store = openStore(dataHome);
  const source = await store.get(key);
  try {
    return (
      source && {
        source,
        value: await parse({ source, reader: readerFor(store.placeOf(key), { signal, onWarning }) }),
      }
    );
  } catch (error) {
    if (!isInvalid(error)) throw error;
    onWarning?.({ code: "CACHE_DAMAGED", message: `${error.message} It is downloaded again.` });
    return undefined;
  }
}

/** Reads a file from the cache. One that is not there is downloaded, and kept once it has been read without fault. */
export async function obtain<Value>(
  resource: Resource<Value>,
  options: FetchOptions,
): Promise<Obtained<Value>> {
  options.signal?.throwIfAborted();
  const obtained = (await fromCache(resource, options)) ?? (await download(resource, options));
  const lack = shortfall(resource, obtained.value);
  if (lack) {
    const place = openStore(options.dataHome).placeOf(resource.key);
    options.onWarning?.({
      code: "FEWER_ROWS",
      message: `${place}: ${lack}. Delete it to download it again.`,
    });
  }
  options.onProgress?.({ stage: "read", fraction: 1 });
  return obtained;
}
