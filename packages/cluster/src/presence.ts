// Workers announce themselves in a key, since managed servers often withhold CLIENT LIST, by which BullMQ counts them.
import { randomUUID } from "node:crypto";
import type { Redis } from "ioredis";
import { PREFIX } from "./jobs.js";
import { ignore } from "./waiting.js";

const BEAT_MILLISECONDS = 1000;
const LIFETIME_MILLISECONDS = 4000;

// The key is a sorted set. A member starts with its number of slots, and its score is when it lapses, by Redis's clock.
const NOW = `
  local time = redis.call("TIME")
  local now = 1000 * time[1] + math.floor(time[2] / 1000)`;

const ANNOUNCE = `${NOW}
  redis.call("ZADD", KEYS[1], now + ARGV[2], ARGV[1])
  redis.call("PEXPIRE", KEYS[1], ARGV[2])
  redis.call("ZREMRANGEBYSCORE", KEYS[1], 0, now)`;

const PRESENT = `${NOW}
  return redis.call("ZRANGEBYSCORE", KEYS[1], now, "+inf")`;

const keyOf = (queue: string): string => `${PREFIX}:${queue}:workers`;

/** The number of tasks that the queue's workers can run at once. */
export async function countSlots(redis: Redis, queue: string): Promise<number> {
  const members = (await redis.eval(PRESENT, 1, keyOf(queue))) as string[];
  return members.reduce((sum, member) => sum + Number.parseInt(member, 10), 0);
}

/** One worker's entry among those of its queue. */
export class Presence {
  readonly #redis: Redis;
  readonly #key: string;
  readonly #member: string;
  #timer: ReturnType<typeof setInterval> | undefined;

  constructor(redis: Redis, queue: string, slots: number) {
    this.#redis = redis;
    this.#key = keyOf(queue);
    this.#member = `${slots} ${randomUUID()}`;
  }

  #announce(): Promise<unknown> {
    return this.#redis.eval(ANNOUNCE, 1, this.#key, this.#member, LIFETIME_MILLISECONDS);
  }

  /** Resolves once drivers can see the worker. */
  async enter(): Promise<void> {
    this.#timer = setInterval(() => {
      // The client would hold back every beat of an outage.
      if (this.#redis.status === "ready") this.#announce().catch(ignore);
    }, BEAT_MILLISECONDS);
    await this.#announce();
  }

  async leave(): Promise<void> {
    clearInterval(this.#timer);
    await this.#redis.zrem(this.#key, this.#member).catch(ignore);
  }
}
