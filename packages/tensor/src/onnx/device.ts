import type { Matrix } from "@tabwise/core";
import { encodeModel } from "./format/encode.js";
import { type GraphDefinition, type Tensor, tensorOf } from "./format/model.js";
import { type ProviderOptions, sessionOptions } from "./providers.js";
import type { Feeds, Runtime } from "./runtime.js";

/** A graph whose sizes and numbers are all inputs, so that one compiled form serves every job with this key. */
export interface Program {
  readonly key: string;
  define(): GraphDefinition;
}

export interface Call {
  readonly signal?: AbortSignal;
  /** The memory that the run needs. */
  readonly bytes: number;
}

/** Where the backend's programs run. All their outputs are float64. */
export interface Device {
  readonly budget: number;
  /** The entries of K that are worth computing at once, memory aside. */
  readonly tileEntries: number;
  run(program: Program, feeds: Feeds, call: Call): Promise<Record<string, Float64Array>>;
}

/** A processor wants tiles that stay in its cache; a GPU wants few launches. */
const TILE_ENTRIES = { cpu: 2 ** 18, cuda: 2 ** 24 } as const;

/** The temporaries behind one entry of a tile, in bytes: at most twelve float64 tensors are alive at once. */
export const ENTRY_BYTES = 96;

/** With fewer rows, a matrix product is bound by reading its other factor. */
const LEAST_TILE_ROWS = 64;

/** The rows of a tile of K that has `columns` columns. Its temporaries take an eighth of the budget at most. */
export function tileRowsFor({ budget, tileEntries }: Device, columns: number): number {
  const wanted = Math.max(tileEntries / columns, LEAST_TILE_ROWS);
  return Math.max(1, Math.floor(Math.min(wanted, budget / 8 / ENTRY_BYTES / columns)));
}

export function deviceOn(runtime: Runtime, where: ProviderOptions, budget: number): Device {
  // Unoptimised, so that what runs is what the tests hold against CUDA's list of operators.
  const options = { ...sessionOptions(where), graphOptimizationLevel: "disabled", enableMemPattern: false };
  return {
    budget,
    tileEntries: TILE_ENTRIES[where.provider ?? "cpu"],
    async run({ key, define }, feeds, { signal, bytes }): Promise<Record<string, Float64Array>> {
      const source = { key: `${where.threads}/${key}`, model: () => encodeModel(define()), options };
      const outputs = await runtime.run(source, feeds, { signal, memory: { bytes, budget } });
      return Object.fromEntries(
        Object.entries(outputs).map(([name, { data }]) => [name, data as Float64Array]),
      );
    },
  };
}

export const matrixTensor = ({ data, rows, columns }: Matrix): Tensor => ({
  type: "float64",
  dims: [rows, columns],
  data,
});

export const sizeTensor = (size: number): Tensor => tensorOf("int64", [size], [1]);

/** Marks a tensor that several runs use. */
export const kept = (tensor: Tensor): Feeds[string] => ({ ...tensor, kept: true });
