import { type Code, type Int, VECTOR_BYTES, type Vector } from "@tabwise/tensor/internal";

/** Reads and writes whole vectors, or single elements as if they were vectors. */
export interface Access {
  load(address: Int, offset?: number): Vector;
  store(address: Int, value: Vector, offset?: number): void;
}

export const byVector = (code: Code): Access => ({
  load: (address, offset) => code.lanes.load(address, offset),
  store: (address, value, offset) => code.store(address, value, offset),
});

export const byElement = (code: Code): Access => ({
  load: (address, offset) => code.lanes.broadcast(address, offset),
  store: (address, value, offset) => code.store(address, value.lane(0), offset),
});

/** Emits `body` for the whole vectors among `count` elements, and again for the rest. `at` is in bytes. */
export function overElements(
  code: Code,
  count: Int,
  body: (at: Int, access: Access, isWhole: boolean) => void,
): void {
  const end = code.let(count.mul(code.lanes.elementBytes));
  const whole = code.let(end.and(-VECTOR_BYTES));
  code.for(0, whole, VECTOR_BYTES, (at) => body(at, byVector(code), true));
  code.for(whole, end, code.lanes.elementBytes, (at) => body(at, byElement(code), false));
}

/** Emits `body` for groups of `size`, and again for each one that is left over. */
export function inGroups(
  code: Code,
  count: Int,
  size: number,
  body: (first: Int, size: number) => void,
): void {
  const grouped = code.let(count.sub(count.rem(size)));
  code.for(0, grouped, size, (first) => body(first, size));
  code.for(grouped, count, 1, (first) => body(first, 1));
}

/** Turns what is negligible into 0, before it fades into the subnormal numbers that slow many processors down. */
export function flushed(code: Code, value: Vector): Vector {
  const kept = code.let(value);
  return code.lanes.of(1e-25).above(kept.abs()).select(code.lanes.of(0), kept);
}
