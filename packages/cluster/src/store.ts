import type { Parcel } from "@tabwise/core/toolkit/executors";
import type { Redis } from "ioredis";
import { PREFIX } from "./jobs.js";
import { sha256 } from "./node.js";

/** Far below Redis's 512 MB for a value, and small enough not to hold up its one thread. */
const CHUNK_BYTES = 4 * 2 ** 20;

/** For each parcel and each of its parts: the size, and the hashes of the chunks. */
type Manifest = readonly (readonly { readonly size: number; readonly hashes: readonly string[] }[])[];

/** Parcels, cut up for the store. */
export interface Bundle {
  /** As JSON. It identifies the contents. */
  readonly manifest: string;
  readonly chunks: ReadonlyMap<string, Uint8Array>;
}

export function bundleOf(parcels: readonly Parcel[]): Bundle {
  const chunks = new Map<string, Uint8Array>();
  const cut = (part: Uint8Array): string[] =>
    Array.from({ length: Math.ceil(part.length / CHUNK_BYTES) }, (_, index) => {
      const chunk = part.subarray(index * CHUNK_BYTES, (index + 1) * CHUNK_BYTES);
      const hash = sha256(chunk);
      chunks.set(hash, chunk);
      return hash;
    });
  const manifest: Manifest = parcels.map((parts) =>
    parts.map((part) => ({ size: part.length, hashes: cut(part) })),
  );
  return { manifest: JSON.stringify(manifest), chunks };
}

// A chunk is a Redis hash: its bytes under "data", and an empty field for each bundle that holds it.
// In these scripts the first key is a manifest, the others are its chunks, and ARGV[1] is the bundle's name.

/** Lets keys live for at least ARGV[2] milliseconds more. */
export const RENEW = `
  for _, key in ipairs(KEYS) do
    if redis.call("PTTL", key) < tonumber(ARGV[2]) then redis.call("PEXPIRE", key, ARGV[2]) end
  end`;

/** Returns the positions of the chunks that have no data yet. */
const CLAIM = `
  redis.call("SET", KEYS[1], ARGV[3])
  local missing = {}
  for i = 2, #KEYS do
    redis.call("HSET", KEYS[i], ARGV[1], "")
    if redis.call("HEXISTS", KEYS[i], "data") == 0 then missing[#missing + 1] = i - 2 end
  end
  ${RENEW}
  return missing`;

/** A chunk that was released meanwhile must not come back without an expiry. */
const FILL = `if redis.call("EXISTS", KEYS[1]) == 1 then redis.call("HSET", KEYS[1], "data", ARGV[1]) end`;

const RELEASE = `
  redis.call("DEL", KEYS[1])
  for i = 2, #KEYS do
    redis.call("HDEL", KEYS[i], ARGV[1])
    if redis.call("HLEN", KEYS[i]) == redis.call("HEXISTS", KEYS[i], "data") then redis.call("UNLINK", KEYS[i]) end
  end`;

/** Named bundles in Redis. Equal chunks are kept once, until the last bundle that holds them is removed or expires. */
export class Store {
  readonly #redis: Redis;
  readonly #prefix: string;

  constructor(redis: Redis, queue: string) {
    this.#redis = redis;
    this.#prefix = `${PREFIX}:${queue}`;
  }

  #manifestKey(name: string): string {
    return `${this.#prefix}:${name}`;
  }

  #chunkKey(hash: string): string {
    return `${this.#prefix}:chunk:${hash}`;
  }

  #run(script: string, name: string, hashes: readonly string[], ...values: string[]): Promise<unknown> {
    const keys = [this.#manifestKey(name), ...hashes.map((hash) => this.#chunkKey(hash))];
    return this.#redis.call("EVAL", [script, keys.length, ...keys, name, ...values]);
  }

  async #manifest(name: string): Promise<Manifest | undefined> {
    const text = await this.#redis.get(this.#manifestKey(name));
    return text === null ? undefined : JSON.parse(text);
  }

  async #runOnStored(script: string, name: string, ...values: string[]): Promise<void> {
    const hashes = (await this.#manifest(name))?.flat().flatMap((part) => part.hashes);
    if (hashes) await this.#run(script, name, hashes, ...values);
  }

  /** Sends only the chunks that Redis lacks. */
  async put(
    name: string,
    { manifest, chunks }: Bundle,
    milliseconds: number,
    signal?: AbortSignal,
  ): Promise<void> {
    const [hashes, data] = [[...chunks.keys()], [...chunks.values()]];
    const missing = (await this.#run(CLAIM, name, hashes, String(milliseconds), manifest)) as number[];
    for (const position of missing) {
      signal?.throwIfAborted();
      const { buffer, byteOffset, length } = data[position];
      await this.#redis.eval(
        FILL,
        1,
        this.#chunkKey(hashes[position]),
        Buffer.from(buffer, byteOffset, length),
      );
    }
  }

  /** Undefined unless all of it is there. */
  async get(name: string): Promise<Parcel[] | undefined> {
    const manifest = await this.#manifest(name);
    if (!manifest) return undefined;
    const parcels = manifest.map((parts) => parts.map(({ size }) => new Uint8Array(size)));
    const targets = parcels.flat();
    for (const [part, { hashes }] of manifest.flat().entries()) {
      for (const [index, hash] of hashes.entries()) {
        const chunk = await this.#redis.hgetBuffer(this.#chunkKey(hash), "data");
        if (!chunk) return undefined;
        targets[part].set(chunk, index * CHUNK_BYTES);
      }
    }
    return parcels;
  }

  async has(name: string): Promise<boolean> {
    return (await this.#redis.exists(this.#manifestKey(name))) === 1;
  }

  renew(name: string, milliseconds: number): Promise<void> {
    return this.#runOnStored(RENEW, name, String(milliseconds));
  }

  remove(name: string): Promise<void> {
    return this.#runOnStored(RELEASE, name);
  }
}
