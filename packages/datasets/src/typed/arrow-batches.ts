import type { Batch } from "@uwdata/flechette";

// The Arrow library does not check a column's offsets either, and builds a list of any length that they give.

const [NULL, BOOLEAN, UNION, RUN_ENDS] = [1, 6, 14, 22];
const ROWS_AT_A_TIME = 2 ** 16;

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

/** The cells of a batch, a part at a time. Throws a RangeError if it is damaged. `fileBytes` counts unpacked ones too. */
export function* cellsOfBatch(batch: Batch<unknown>, fileBytes: number): Generator<unknown[]> {
  // Most items take a bit at least. Nulls and runs take none.
  checkBatch(batch, Math.max(2 ** 20, 8 * fileBytes));
  for (let start = 0; start < batch.length; start += ROWS_AT_A_TIME) {
    const cells: unknown[] = [];
    const end = Math.min(batch.length, start + ROWS_AT_A_TIME);
    for (let row = start; row < end; row++) cells.push(batch.at(row));
    yield cells;
  }
}
