import { takeRows } from "@tabwise/core/toolkit";
import type { BlockSystem, KernelSystem } from "../../backend.js";
import { assertSameSize } from "../../kernel-spec.js";
import { DeviceKernel } from "../kernel.js";
import { type Range, rangesOf } from "../panels.js";
import type { Panel } from "../products.js";
import type { Session } from "../session.js";

/** Writes K's entries in these rows and columns. Each range starts where a panel does. */
export type Filler = (rows: Range, columns: Range, out: GPUBuffer) => Promise<void>;

export async function fillerOf(
  session: Session,
  system: KernelSystem | BlockSystem,
  order: Int32Array,
  side: number,
): Promise<Filler> {
  if ("block" in system) {
    const ends = ({ start, count }: Range): [number, number] => [start, start + count];
    return async (rows, columns, out) => {
      const { data } = await system.block(ends(rows), ends(columns));
      assertSameSize("The entries of a block and of its ranges", data.length, rows.count * columns.count);
      session.write(out, new Float32Array(data));
    };
  }
  const kernel = new DeviceKernel(system.kernel, system.points);
  const buffers: GPUBuffer[] = [];
  for (const { start, count } of rangesOf(order.length, side)) {
    const points = takeRows(system.points, order.subarray(start, start + count));
    buffers.push((await kernel.place(session, points, { start: 0, count })).buffer);
  }
  return (rows, columns, out) => {
    const [a, b] = [rows, columns].map(({ start, count }) => ({ buffer: buffers[start / side], count }));
    return kernel.fill(session, "kernel", a, b, out);
  };
}

/** The panels of K on and above its diagonal. Those that do not fit the budget are computed again whenever needed. */
export class Triangle {
  readonly #session: Session;
  readonly #ranges: readonly Range[];
  readonly #fill: Filler;
  readonly #spareBytes: number;
  readonly #scratch: GPUBuffer;
  readonly #stored = new Map<string, GPUBuffer>();

  /** Takes what is left of the budget but `spareBytes`, so allocate all else first. */
  constructor(session: Session, ranges: readonly Range[], fill: Filler, spareBytes: number) {
    this.#session = session;
    this.#ranges = ranges;
    this.#fill = fill;
    this.#spareBytes = spareBytes;
    this.#scratch = session.allocate(4 * ranges[0].count ** 2);
  }

  /** Good until the next call. `earlier` is at most `later`. */
  async panel(earlier: number, later: number): Promise<Panel> {
    const [rows, columns] = [this.#ranges[earlier], this.#ranges[later]];
    const key = `${earlier}/${later}`;
    let buffer = this.#stored.get(key);
    if (!buffer) {
      const bytes = 4 * rows.count * columns.count;
      const fits = bytes + this.#spareBytes <= this.#session.available;
      buffer = fits ? this.#session.allocate(bytes) : this.#scratch;
      if (fits) this.#stored.set(key, buffer);
      await this.#fill(rows, columns, buffer);
    }
    return { buffer, rows: rows.count, columns: columns.count };
  }
}

/** Each pair of panels that a triangle has, the earlier one first. */
export const pairsOf = (panels: readonly Range[]): [number, number][] =>
  panels.flatMap((_, later) =>
    Array.from({ length: later + 1 }, (_, earlier): [number, number] => [earlier, later]),
  );
