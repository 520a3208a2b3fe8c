import { loadPredictor, type Predictor, type TrainOptions, train } from "@tabwise/auto";
import type { RunOptions } from "@tabwise/core";
import { isModelFile, progressSpan } from "@tabwise/core/toolkit";
import type { Data } from "./data.js";
import { Source } from "./source.js";

/** The model that the page shows and applies. */
export interface Model {
  readonly predictor: Predictor;
  readonly importance: Awaited<ReturnType<Predictor["featureImportance"]>>;
  /** The table that it was trained on, or the file that it was saved in. */
  readonly source: Source;
  /** Absent for a saved model. */
  readonly training?: { readonly data: Data; readonly seconds: number };
}

export const targetOf = ({ predictor }: Model): string => predictor.target ?? "the target";

/** A name for a download, which says what is predicted. */
export function fileName(stem: string, model: Model, ending: string): string {
  const target = targetOf(model)
    .replace(/[^\p{L}\p{N}]+/gu, "-")
    .replace(/^-|-$/g, "")
    .slice(0, 40);
  return `${target === "" || stem.endsWith(target) ? stem : `${stem}-${target}`}${ending}`;
}

export async function trainModel(data: Data, choices: TrainOptions, run: RunOptions): Promise<Model> {
  const start = performance.now();
  const { source } = data;
  const [file, options] = await source.open(progressSpan(run, 0, 0.98, "Training"));
  const predictor = await train(file, { ...choices, ...options });
  const importance = await predictor.featureImportance(progressSpan(run, 0.98, 1, "Ranking the columns"));
  return { predictor, importance, source, training: { data, seconds: (performance.now() - start) / 1000 } };
}

const HEAD_BYTES = 2 ** 16;

/** False too for a file that cannot be read: the table's reader says why. */
export async function holdsModel(file: File): Promise<boolean> {
  const head = await file
    .slice(0, HEAD_BYTES)
    .arrayBuffer()
    .catch(() => new ArrayBuffer(0));
  return isModelFile(new Uint8Array(head));
}

export async function openModel(file: File, run: RunOptions): Promise<Model> {
  const predictor = loadPredictor(new Uint8Array(await file.arrayBuffer()));
  return {
    predictor,
    importance: await predictor.featureImportance(progressSpan(run, 0, 1, "Opening")),
    source: new Source(file),
  };
}
