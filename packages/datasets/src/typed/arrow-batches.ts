import type { Batch } from "@uwdata/flechette";

// The Arrow library does not check a column's offsets either, and builds a list of any length that they give.

const [NULL, BOOLEAN, UNION, RUN_ENDS] = [1, 6, 14, 22];

function demand(holds: boolean): void {
  if (!holds) throw new RangeError("a column's lengths do not fit its data");
}

function checkOffsets({ length, offsets, sizes }: Batch<unknown>, items: number): void {
  for (let row = 0; row < length; row++) {
    const start = Number(offsets[row]);
    const end = sizes ? start + Number(sizes[row]) : Number(offsets[row + 1]);
    demand(start >= 0 && start <= end && end <= items);
  }
}

function checkBatch(batch: Batch<unknown>, mostItems: number): void {
  const { length, type, values, offsets, children = [] } = batch;
  demand(length >= 0 && (length <= mostItems || type.typeId === NULL || type.typeId === RUN_ENDS));
  for (const child of children) {
    demand(child.length <= mostItems);
    checkBatch(child, mostItems);
  }
  if (type.typeId === UNION) return;
  if (offsets) checkOffsets(batch, (children[0] ?? values).length);
  else if (values) demand(length <= values.length * (type.typeId === BOOLEAN ? 8 : 1));
  else if ("stride" in type) demand(length * type.stride <= children[0].length);
}

/** Throws a RangeError if a batch is damaged. `fileBytes` counts unpacked ones too. */
export function checkBatches(batches: readonly Batch<unknown>[], fileBytes: number): void {
  // Most items take a bit at least. Nulls and runs take none.
  for (const batch of batches) checkBatch(batch, Math.max(2 ** 20, 8 * fileBytes));
}
