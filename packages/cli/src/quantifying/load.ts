import type { Predictor, TableQuantifier } from "@tabwise/auto";
import { TabwiseError } from "@tabwise/core";
import { predictorIn, readModelFile, wrongKind } from "../models.js";
import { asUsage } from "../usage-error.js";

/** Opens a file from `tabwise fit`, or from `tabwise quantify --save`. */
export async function loadShareModel(
  path: string,
  compute: Parameters<typeof predictorIn>[1],
  signal: AbortSignal,
  advice?: string,
): Promise<Predictor | TableQuantifier> {
  const bytes = await readModelFile(path, signal, advice);
  const predictor = await predictorIn(bytes, compute);
  if (predictor) return predictor;
  const { loadTableQuantifier } = await import("@tabwise/auto");
  return asUsage(() => loadTableQuantifier(bytes, compute)).catch((error: unknown) => {
    throw error instanceof TabwiseError && error.code === "WRONG_MODEL_KIND"
      ? wrongKind(path, bytes, advice)
      : error;
  });
}
