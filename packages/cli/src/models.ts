import { createReadStream } from "node:fs";
import { type Label, modelKind, TabwiseError } from "@tabwise/core";
import { describe, isModelFile, rule } from "@tabwise/core/toolkit";
import type {
  AutoXRFMClassifier,
  AutoXRFMRegressor,
  XRFMClassifier,
  XRFMOptions,
  XRFMRegressor,
} from "@tabwise/xrfm";
import { group, numeric, single, type Values } from "./flags.js";
import { asUsage, UsageError } from "./usage-error.js";

export type Model =
  | { readonly task: "classification"; readonly estimator: XRFMClassifier<Label> | AutoXRFMClassifier<Label> }
  | { readonly task: "regression"; readonly estimator: XRFMRegressor | AutoXRFMRegressor };

export type Task = Model["task"];

export type Compute = Pick<XRFMOptions, "backend" | "deviceId" | "threads" | "memoryBudget">;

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

export async function loadModel(path: string, options: Compute, signal: AbortSignal): Promise<Model> {
  const bytes = await readModelFile(path, signal);
  const { AutoXRFMClassifier, AutoXRFMRegressor, XRFMClassifier, XRFMRegressor } = await import(
    "@tabwise/xrfm"
  );
  const kind = modelKind(bytes);
  const classifier = [AutoXRFMClassifier, XRFMClassifier].find((each) => each.kind === kind);
  if (classifier)
    return { task: "classification", estimator: asUsage(() => classifier.load(bytes, options)) };
  const regressor = [AutoXRFMRegressor, XRFMRegressor].find((each) => each.kind === kind);
  if (regressor) return { task: "regression", estimator: asUsage(() => regressor.load(bytes, options)) };
  throw new TabwiseError(
    "WRONG_MODEL_KIND",
    `${path} holds a model of kind ${describe(kind)}, which this command cannot apply.`,
  );
}
