import { TabwiseError } from "@tabwise/core";
import { breathe, describe, describeBytes } from "@tabwise/core/toolkit";
import { gunzip, openPath } from "#datasets-platform";
import { uncompress } from "./archives/lzw.js";
import { blobSource, firstBytes, memorySource } from "./bytes.js";
import { checkUnpacked, LIMITS, overLimit } from "./limits.js";
import type { ByteSource } from "./platform/contract.js";
import { fileError, type Reader } from "./reader.js";

/** A path or `file:` URL (in Node only), the bytes of a file, or a Blob or File. */
export type TableInput = string | URL | Uint8Array | ArrayBuffer | Blob;

/** The contents of a file, decompressed. Each call starts again, and reports the share that has been read. */
export type Contents = (onShare?: (share: number) => void) => AsyncIterable<Uint8Array>;

type Unpack = (chunks: AsyncIterable<Uint8Array>) => AsyncIterable<Uint8Array>;

/** By their second byte. The first is 0x1f in both. */
const COMPRESSIONS: Readonly<Partial<Record<number, Unpack>>> = { 139: gunzip, 157: uncompress };

function isBlob(input: unknown): input is Blob {
  return /^\[object (Blob|File)\]$/.test(Object.prototype.toString.call(input));
}

export function nameOf(input: unknown): string {
  if (typeof input === "string" || input instanceof URL) return String(input);
  return (isBlob(input) && (input as Partial<File>).name) || "The table";
}

export async function openSource(input: TableInput, reader: Reader): Promise<ByteSource> {
  reader.signal?.throwIfAborted();
  if (typeof input === "string" || input instanceof URL) return openPath(input, reader.signal);
  if (isBlob(input)) return blobSource(input, reader.fileName);
  if (input instanceof ArrayBuffer) return memorySource(new Uint8Array(input));
  if (ArrayBuffer.isView(input)) {
    return memorySource(new Uint8Array(input.buffer, input.byteOffset, input.byteLength));
  }
  throw new TabwiseError(
    "INVALID_INPUT",
    `The input must be a path, bytes, a Blob or a File, but got ${describe(input)}.`,
  );
}

async function* limited(
  unpacked: AsyncIterable<Uint8Array>,
  storedBytes: number,
  reader: Reader,
): AsyncGenerator<Uint8Array> {
  let total = 0;
  try {
    for await (const chunk of unpacked) {
      total += chunk.length;
      checkUnpacked(reader, storedBytes, total);
      yield chunk;
    }
  } catch (cause) {
    if (cause instanceof TabwiseError) throw cause;
    reader.signal?.throwIfAborted();
    throw fileError(reader, "its compressed data is damaged or cut short. Copy it again from its source.");
  }
}

export async function contentsOf(source: ByteSource, reader: Reader): Promise<Contents> {
  if (source.size > LIMITS.bytes) {
    throw overLimit(reader, `it is larger than ${describeBytes(LIMITS.bytes)}`, "Split it.");
  }
  const [first, second] = await firstBytes(source.chunks(), 2);
  const unpack = first === 0x1f ? COMPRESSIONS[second] : undefined;

  return async function* (onShare): AsyncGenerator<Uint8Array> {
    let position = 0;
    async function* stored(): AsyncGenerator<Uint8Array> {
      for await (const chunk of source.chunks()) {
        position += chunk.length;
        yield chunk;
      }
    }
    for await (const chunk of unpack ? limited(unpack(stored()), source.size, reader) : stored()) {
      await breathe(reader.signal);
      yield chunk;
      onShare?.(Math.min(1, position / source.size));
    }
  };
}
