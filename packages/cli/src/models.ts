import { createReadStream } from "node:fs";
import type { Predictor } from "@tabwise/auto";
import { modelKind, TabwiseError } from "@tabwise/core";
import { describe, isModelFile, rule } from "@tabwise/core/toolkit";
import type { ComputeOptions } from "@tabwise/tensor";
import { type Flag, group, numeric, single, toggle, type Values } from "./flags.js";
import { asUsage, UsageError } from "./usage-error.js";

export type Compute = Pick<ComputeOptions, "backend" | "deviceId" | "threads" | "memoryBudget">;

export const strictFlag: Flag<boolean> = toggle("Fail, and not just warn, if a column looks broken");

/** 2G and 2GiB are powers of 1024, and 2GB of 1000. */
function parseBytes(text: string): number {
  const [, amount, prefix = "", unit] = /^(\d+(?:\.\d+)?) ?([kmgt])?(i?b)?$/.exec(text.toLowerCase()) ?? [];
  const power = prefix === "" ? 0 : "kmgt".indexOf(prefix) + 1;
  return Math.round(Number(amount) * (unit === "b" ? 1000 : 1024) ** power);
}

export const computeFlags = group("Computing", {
  backend: single<Compute["backend"]>("NAME", "cpu (default), webgpu, cuda or auto"),
  "device-id": numeric("N", "Which CUDA device (default: 0)", rule.integer(0, 255)),
  threads: numeric("N", "How many threads (default: one for each core)", rule.integer(1, 256)),
  "memory-budget": single<number>(
    "SIZE",
    "The most memory to use, such as 500MB (default: 2GiB)",
    { ...rule.positive, expected: "a size such as 500MB or 2GiB" },
    parseBytes,
  ),
});

export function computeOptions(flags: Values<typeof computeFlags>): Compute {
  const { backend, "device-id": deviceId, threads, "memory-budget": memoryBudget } = flags;
  if (deviceId !== undefined && backend !== "cuda" && backend !== "auto")
    throw new UsageError("--device-id needs --backend cuda or --backend auto.");
  return { backend, deviceId, threads, memoryBudget };
}

/** Stops at the first chunk of anything else, such as a large table given in the wrong place. */
export async function readModelFile(
  path: string,
  signal: AbortSignal,
  advice = "Name the model first, then the table.",
): Promise<Uint8Array> {
  const chunks: Buffer[] = [];
  try {
    for await (const chunk of createReadStream(path, { signal, highWaterMark: 2 ** 20 })) {
      chunks.push(chunk);
      if (!isModelFile(chunks[0])) break;
    }
  } catch (cause) {
    const { code = "", message } = cause as NodeJS.ErrnoException;
    const reason = {
      ENOENT: "there is no such file",
      EISDIR: "it is a folder",
      EACCES: "permission is denied",
    }[code];
    throw new TabwiseError("FILE_ACCESS", `Cannot read ${path}: ${reason ?? message}.`, { cause });
  }
  if (chunks.length > 0 && isModelFile(chunks[0])) return Buffer.concat(chunks);
  throw new TabwiseError("DAMAGED_MODEL", `${path} is not a Tabwise model. ${advice}`);
}

/** Undefined if the file holds another kind of model. */
export async function predictorIn(bytes: Uint8Array, options: Compute): Promise<Predictor | undefined> {
  const { loadPredictor } = await import("@tabwise/auto");
  return asUsage(() => loadPredictor(bytes, options)).catch((error: unknown) => {
    if (error instanceof TabwiseError && error.code === "WRONG_MODEL_KIND") return undefined;
    throw error;
  });
}

export function wrongKind(path: string, bytes: Uint8Array, advice = ""): TabwiseError {
  const message = `${path} holds a model of kind ${describe(modelKind(bytes))}, which this command cannot apply. ${advice}`;
  return new TabwiseError("WRONG_MODEL_KIND", message.trim());
}

export async function loadModel(path: string, options: Compute, signal: AbortSignal): Promise<Predictor> {
  const bytes = await readModelFile(path, signal);
  const predictor = await predictorIn(bytes, options);
  if (predictor) return predictor;
  throw wrongKind(path, bytes);
}
