import type { Rng } from "@tabwise/core";
import type { Block, Machine, Runs } from "../machine.js";

/** A matrix that a pass reads or computes. */
export interface Value {
  readonly data: Block;
  /** Absent where nothing is learned. */
  readonly gradient?: Block;
  /** Of a sequence: item i has the rows from `starts[i]` up to `starts[i + 1]`. Otherwise each item is one row. */
  readonly starts?: Int32Array;
  /** Set if its rows repeat, as tokens do: row i is row `places[i]` of `distinct`. Work on each row can then be done once. */
  readonly repeats?: { readonly distinct: Value; readonly places: Int32Array };
}

export type Sequence = Value & { readonly starts: Int32Array };

/** `count` numbers that rise from `first` by `step`. */
export function strided(count: number, step: number, first = 0): Int32Array {
  const result = new Int32Array(count);
  for (let i = 0; i < count; i++) result[i] = first + i * step;
  return result;
}

/** The `starts` of items with these lengths. */
export function startsOf(lengths: ArrayLike<number>): Int32Array {
  const starts = new Int32Array(lengths.length + 1);
  for (let i = 0; i < lengths.length; i++) starts[i + 1] = starts[i] + lengths[i];
  return starts;
}

export const lengthsOf = (starts: Int32Array): Int32Array =>
  starts.subarray(1).map((end, i) => end - starts[i]);

/** One run through a network. In training, each step leaves a way to hand its gradient back to what it read. */
export class Pass {
  readonly machine: Machine;
  /** Present in training alone. It drives the dropout. */
  readonly rng?: Rng;
  readonly #undone: (() => Promise<void> | void)[] = [];

  constructor(machine: Machine, rng?: Rng) {
    this.machine = machine;
    this.rng = rng;
  }

  zeros(rows: number, columns: number): Value {
    const { machine, rng } = this;
    return { data: machine.zeros(rows, columns), gradient: rng && machine.zeros(rows, columns) };
  }

  /** `step` gets the whole gradient of `result`, since all that reads it comes later. */
  onBackward({ gradient }: Value, step: (gradient: Block) => Promise<void> | void): void {
    if (gradient) this.#undone.push(() => step(gradient));
  }

  async backward(): Promise<void> {
    for (const step of this.#undone.toReversed()) await step();
  }

  /** Adds runs of `source` to `target`. Lookups, biases, padding and joins are all this. */
  add(target: Value, source: Value, runs: Runs): Promise<void> {
    const { gradient } = source;
    if (gradient) {
      this.onBackward(target, (known) =>
        this.machine.addRuns(gradient, known, { ...runs, to: runs.from, from: runs.to }),
      );
    }
    return this.machine.addRuns(target.data, source.data, runs);
  }

  /** Adds the one row of `bias` to every row of `target`. */
  addBias(target: Value, bias: Value): Promise<void> {
    const { rows, columns: length } = target.data;
    return this.add(target, bias, { to: strided(rows, length), from: new Int32Array(rows), length });
  }

  /** These rows, in this order. */
  async take(source: Value, rows: Int32Array): Promise<Value> {
    const { columns: length } = source.data;
    const result = source.gradient
      ? this.zeros(rows.length, length)
      : { data: this.machine.zeros(rows.length, length) };
    await this.add(result, source, {
      to: strided(rows.length, length),
      from: rows.map((row) => row * length),
      length,
    });
    return result;
  }

  /** As `take`, for rows that are often the same. */
  async lookUp(table: Value, rows: Int32Array): Promise<Value> {
    const seen = new Map<number, number>();
    for (const row of rows) if (!seen.has(row)) seen.set(row, seen.size);
    const distinct = await this.take(table, Int32Array.from(seen.keys()));
    const places = rows.map((row) => seen.get(row) ?? 0);
    return { ...(await this.take(distinct, places)), repeats: { distinct, places } };
  }

  /** Side by side. All have the same rows. */
  async join(parts: readonly Value[]): Promise<Value> {
    if (parts.length === 1) return parts[0];
    const { rows } = parts[0].data;
    const lefts = startsOf(parts.map(({ data }) => data.columns));
    const width = lefts[parts.length];
    const result = this.zeros(rows, width);
    for (const [i, part] of parts.entries()) {
      const length = part.data.columns;
      await this.add(result, part, {
        to: strided(rows, width, lefts[i]),
        from: strided(rows, length),
        length,
      });
    }
    return result;
  }

  /** input · weightsᵀ + bias. */
  async affine(input: Value, weights: Value, bias: Value): Promise<Value> {
    const { machine } = this;
    const result = this.zeros(input.data.rows, weights.data.rows);
    await this.addBias(result, bias);
    await machine.addProduct(result.data, input.data, weights.data, "b");
    this.onBackward(result, async (known) => {
      if (weights.gradient) await machine.addProduct(weights.gradient, known, input.data, "a");
      if (input.gradient) await machine.addProduct(input.gradient, known, weights.data);
    });
    return { ...result, starts: input.starts };
  }

  relu(input: Value): Value {
    return this.#masked(input, 1, (value) => !(value <= 0));
  }

  /** Does nothing outside training. */
  dropout(input: Value, p: number): Value {
    const { rng } = this;
    return rng && p > 0 ? this.#masked(input, 1 / (1 - p), () => rng.uniform() >= p) : input;
  }

  /** The entries that `keeps` picks, times `scale`, and 0 for the others. */
  #masked(input: Value, scale: number, keeps: (value: number) => boolean): Value {
    const { machine } = this;
    const result = this.zeros(input.data.rows, input.data.columns);
    const [source, target] = [machine.view(input.data), machine.view(result.data)];
    const mask = new Uint8Array(source.length);
    for (let at = 0; at < mask.length; at++) {
      mask[at] = Number(keeps(source[at]));
      target[at] = mask[at] * scale * source[at];
    }
    this.onBackward(result, (gradient) => {
      if (!input.gradient) return;
      const [known, sums] = [machine.view(gradient), machine.view(input.gradient)];
      for (let at = 0; at < mask.length; at++) sums[at] += mask[at] * scale * known[at];
    });
    return { ...result, starts: input.starts };
  }
}
