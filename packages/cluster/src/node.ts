import { createHash } from "node:crypto";
import { setMaxListeners } from "node:events";
import { resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { releaseOf } from "@tabwise/core/toolkit/executors";

export const sha256 = (data: string | Uint8Array): string => createHash("sha256").update(data).digest("hex");

/** The versions of this package and of core, on which the form of a job depends. */
export const ownRelease = (): string => releaseOf(fileURLToPath(import.meta.url));

/** For a signal that each running task listens to. */
export const allowManyListeners = (signal: AbortSignal): void => setMaxListeners(0, signal);

export const passwordFromEnvironment = (): string | undefined => process.env.TABWISE_REDIS_PASSWORD;

/** Where to import the tasks of a Tabwise package, or a file. */
export function locationOf(module: string | URL): string {
  const text = String(module);
  if (text.startsWith("@tabwise/")) return `${text}/internal-tasks`;
  return text.startsWith("file:") ? text : pathToFileURL(resolve(text)).href;
}
