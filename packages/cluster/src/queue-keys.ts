// BullMQ leaves a queue's own keys for good. Here they expire like the rest, and go once the queue is empty.
import type { Redis } from "ioredis";
import { PREFIX } from "./jobs.js";
import { RENEW } from "./store.js";

const JOB_LISTS = ["wait", "active", "delayed"];
const BOOKKEEPING = ["meta", "id", "events", "marker", "stalled"];

const REMOVE_IF_EMPTY = `
  if redis.call("EXISTS", unpack(KEYS, 1, ${JOB_LISTS.length})) == 0 then redis.call("DEL", unpack(KEYS)) end`;

const keysOf = (queue: string, names: readonly string[]): string[] =>
  names.map((name) => `${PREFIX}:${queue}:${name}`);

/** Lets the queue, and the jobs with these ids, live for at least this long. */
export async function renewQueue(
  redis: Redis,
  queue: string,
  ids: readonly string[],
  milliseconds: number,
): Promise<void> {
  const keys = keysOf(queue, [...JOB_LISTS, ...BOOKKEEPING, "failed", ...ids]);
  await redis.call("EVAL", [RENEW, keys.length, ...keys, "", milliseconds]);
}

export async function removeQueueIfEmpty(redis: Redis, queue: string): Promise<void> {
  const keys = keysOf(queue, [...JOB_LISTS, ...BOOKKEEPING, "stalled-check"]);
  await redis.call("EVAL", [REMOVE_IF_EMPTY, keys.length, ...keys]);
}
