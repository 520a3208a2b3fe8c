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

/** Runs a script with a `redis` that notes each command's key, since a job's keys are not among KEYS. */
const withExpiry = (script: string, milliseconds: number): string => `
  local used = {}
  for _, key in ipairs(KEYS) do used[key] = true end
  local function call(command, ...)
    used[(...) or ""] = true
    return redis.call(command, ...)
  end
  local result = (function(redis)
    ${script}
  end)(setmetatable({ call = call }, { __index = redis }))

  local longest, lasting = ${milliseconds}, {}
  for key in pairs(used) do
    if string.find(key, "${PREFIX}:", 1, true) == 1 then
      local left = redis.call("PTTL", key)
      if left == -1 then lasting[#lasting + 1] = key end
      longest = math.max(longest, left)
    end
  end
  for _, key in ipairs(lasting) do redis.call("PEXPIRE", key, longest) end
  return result`;

/**
 * Call this before BullMQ gets the client. BullMQ writes only through the scripts that it defines there, and each of them
 * now ends by giving the keys that it made an expiry: that of the longest-lived key that it used, and at least this long.
 * Redis runs a script as a whole, so no process can die between the two.
 */
export function expireNewKeys(redis: Redis, milliseconds: number): void {
  const define = redis.defineCommand.bind(redis);
  redis.defineCommand = (name, definition) =>
    define(name, { ...definition, lua: withExpiry(definition.lua, milliseconds) });
}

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
