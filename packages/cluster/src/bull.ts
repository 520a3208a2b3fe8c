// BullMQ, set up to need no command that managed servers withhold, and to print nothing.
import { setTimeout } from "node:timers/promises";
import { type Job, type QueueBaseOptions, QueueEvents, Worker } from "bullmq";
import type { Redis } from "ioredis";
import { type JobData, PREFIX } from "./jobs.js";
import { ignore } from "./waiting.js";

export const RETRY_MILLISECONDS = 500;

/** The version check needs INFO, and prints what it finds. */
export function bullOptions(redis: Redis): QueueBaseOptions & { readonly prefix: string } {
  return { connection: redis, prefix: PREFIX, skipVersionCheck: true };
}

/** BullMQ's own hears no event unless it may name its connection. */
export class UnnamedEvents extends QueueEvents {
  constructor(queue: string, redis: Redis) {
    super(queue, { ...bullOptions(redis), autorun: false });
    this.backend.setName = async (): Promise<void> => undefined;
    // Without events, the driver still polls.
    this.on("error", ignore).run().catch(ignore);
  }
}

/** BullMQ's own asks again at once when Redis refuses it a job, thousands of times a second. */
export class PatientWorker extends Worker<JobData, boolean> {
  protected override async moveToActive(token: string, name?: string): Promise<Job<JobData, boolean>> {
    try {
      return await super.moveToActive(token, name);
    } catch (error) {
      if (!this.closing) await setTimeout(RETRY_MILLISECONDS);
      throw error;
    }
  }
}
