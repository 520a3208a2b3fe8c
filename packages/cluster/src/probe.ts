import { randomUUID } from "node:crypto";
import type { Warning } from "@tabwise/core";
import type { Redis } from "ioredis";
import { PREFIX } from "./jobs.js";

/** Writes a key of each type that a queue has. One stays for a moment, so that a blocking command finds it at once. */
const WRITE_EACH_TYPE = `
  redis.call("TIME")
  redis.call("SET", KEYS[1], 1, "PX", 1)
  redis.call("PEXPIRE", KEYS[1], 1)
  for _, write in ipairs({ { "HSET", 1, 1 }, { "LPUSH", 1 }, { "SADD", 1 }, { "XADD", "*", 1, 1 } }) do
    redis.call("DEL", KEYS[1])
    redis.call(write[1], KEYS[1], unpack(write, 2))
  end
  redis.call("DEL", KEYS[1])
  redis.call("ZADD", KEYS[2], 0, 1)
  redis.call("PEXPIRE", KEYS[2], 5000)`;

/** Rejects with Redis's own refusal if it could not hold this queue. */
export async function probe(redis: Redis, queue: string): Promise<void> {
  // In Redis Cluster, these two lie in different slots, as a queue's keys do.
  const [first, second] = ["a", "b"].map((tag) => `${PREFIX}:${queue}:probe:{${tag}}${randomUUID()}`);
  await redis.eval(WRITE_EACH_TYPE, 2, first, second);
  await Promise.all([redis.bzpopmin(second, 1), redis.xread("STREAMS", first, 0), redis.get(first)]);
}

/** Undefined also where INFO is withheld. */
export async function evictionWarning(redis: Redis, address: string): Promise<Warning | undefined> {
  const info = await redis.info("memory").catch(() => "");
  const policy = /^maxmemory_policy:(\S+)/m.exec(info)?.[1];
  if (policy === undefined || policy === "noeviction" || /^maxmemory:0\s/m.test(info)) return undefined;
  return {
    code: "CLUSTER_EVICTION",
    message: `Redis at ${address} drops keys when its memory is full (${policy}), and tasks would then be lost and repeated. Set its maxmemory-policy to noeviction.`,
  };
}
