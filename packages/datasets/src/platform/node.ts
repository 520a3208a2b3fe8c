import { isAscii, isUtf8 } from "node:buffer";
import { randomUUID } from "node:crypto";
import { createReadStream } from "node:fs";
import { mkdir, readdir, rename, rm, stat } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { addAbortSignal, pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { TabwiseError } from "@tabwise/core";
import { writeFileAtomic } from "@tabwise/core/node";
import { describe } from "@tabwise/core/toolkit";
import { allBytes, CHUNK_BYTES } from "../bytes.js";
import { LIMITS } from "../limits.js";
import type { ByteSource, KindOfBytes, SeekableSource, Store } from "./contract.js";

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file",
  ENOTDIR: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EBUSY: "another program has locked it",
  ENAMETOOLONG: "the name is too long",
};

/** Turns a failure of the file system into a message. */
function cannotRead(path: string | URL, cause: unknown): TabwiseError {
  const name = String(path);
  const { code = "", message } = cause as NodeJS.ErrnoException;
  let problem = `${name}: ${REASONS[code] ?? message}`;
  if (/^https?:\/\//i.test(name)) problem = `${name}: it is a web address. Download the file first`;
  if (name.includes("\n")) {
    problem = `${describe(name)}: a string is taken as a path. Pass text as new Blob([text])`;
  }
  return new TabwiseError("FILE_ACCESS", `Cannot read ${problem}.`, { cause });
}

async function* fileChunks(
  path: string | URL,
  range?: { start: number; end: number },
): AsyncGenerator<Uint8Array> {
  try {
    yield* createReadStream(path, { highWaterMark: CHUNK_BYTES, ...range });
  } catch (cause) {
    throw cannotRead(path, cause);
  }
}

function fileSource(path: string | URL, size: number): SeekableSource {
  return {
    size,
    chunks: () => fileChunks(path),
    slice: (start, end) => allBytes(end > start ? fileChunks(path, { start, end: end - 1 }) : []),
  };
}

/** A pipe gives its bytes only once, so they are kept. It is left as soon as it is known to be too long. */
async function drain(stream: Readable, signal?: AbortSignal): Promise<ByteSource> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of signal ? addAbortSignal(signal, stream) : stream) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > LIMITS.bytes) break;
  }
  return { size, chunks: () => chunks };
}

export async function openPath(path: string | URL, signal?: AbortSignal): Promise<ByteSource> {
  try {
    // Standard input cannot be opened by name on Windows, nor when it is a socket, as under child_process.
    if (path === "/dev/stdin") return await drain(process.stdin, signal);
    const file = await stat(path);
    if (file.isFile()) return fileSource(path, file.size);
    return await drain(createReadStream(path), signal);
  } catch (cause) {
    signal?.throwIfAborted();
    throw cannotRead(path, cause);
  }
}

export function kindOfBytes(bytes: Uint8Array): KindOfBytes {
  if (isAscii(bytes)) return "ascii";
  return isUtf8(bytes) ? "utf-8" : "other";
}

export function gunzip(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  // A failure reaches whoever iterates over the result, so the callback has nothing to do.
  return pipeline(
    Readable.from(chunks, { highWaterMark: 1 }),
    createGunzip({ chunkSize: CHUNK_BYTES }),
    () => undefined,
  );
}

/** The names that `put` and `writeFileAtomic` write to before they rename. */
const UNFINISHED = /\.[\da-f-]{36}\.part$|^\..*\.[\da-f]{12}\.tmp$/;
/** A download that still runs writes far more often than this. */
const ABANDONED_AFTER_MILLISECONDS = 2 * 86_400_000;

/** A killed download leaves its temporary file, which may take gigabytes. */
async function removeAbandoned(folder: string): Promise<void> {
  for (const name of await readdir(folder)) {
    if (!UNFINISHED.test(name)) continue;
    const path = join(folder, name);
    if (Date.now() - (await stat(path)).mtimeMs > ABANDONED_AFTER_MILLISECONDS) await rm(path);
  }
}

/** A folder. Each writer has a temporary name of its own, so that several processes may fetch the same file. */
export function openStore(home: string = join(homedir(), "tabwise_data")): Store {
  const folder = resolve(home);
  const placeOf = (key: string): string => join(folder, key);
  const find = async (path: string): Promise<SeekableSource | undefined> => {
    const file = await stat(path).catch(() => undefined);
    return file?.isFile() ? fileSource(path, file.size) : undefined;
  };
  return {
    placeOf,
    get: (key) => find(placeOf(key)),
    async put(key, chunks, check): Promise<SeekableSource> {
      const path = placeOf(key);
      const unchecked = `${path}.${randomUUID()}.part`;
      const cannotWrite = (cause: NodeJS.ErrnoException): never => {
        const message = `Cannot write ${path} (${cause.code}). Choose another dataHome.`;
        throw new TabwiseError("FILE_ACCESS", message, { cause });
      };
      await mkdir(dirname(path), { recursive: true }).catch(cannotWrite);
      await removeAbandoned(dirname(path)).catch(() => undefined);
      try {
        await writeFileAtomic(unchecked, chunks).catch((error) => {
          if (!(error instanceof TabwiseError) || error.code !== "FILE_ACCESS") throw error;
          const message = `${error.message.replace(unchecked, () => path)} Choose another dataHome.`;
          throw new TabwiseError("FILE_ACCESS", message, { cause: error.cause });
        });
        const { size } = await stat(unchecked).catch(cannotWrite);
        await check?.(fileSource(unchecked, size));
        // Windows refuses to replace a file that another process has just fetched and is reading.
        await rename(unchecked, path).catch(
          async (cause) => (await find(path))?.size === size || cannotWrite(cause),
        );
        return fileSource(path, size);
      } finally {
        await rm(unchecked, { force: true }).catch(() => undefined);
      }
    },
  };
}

export { sheetPartsInThread } from "./sheet-thread.js";

/** Some servers refuse a client that does not say who it is. */
export const REQUEST_HEADERS: Readonly<Record<string, string>> = {
  "User-Agent": "Tabwise (data set fetcher)",
};
