// The WebAssembly binary format: https://webassembly.github.io/spec/core/binary/

/** Nested, so that joining code copies nothing until the module is finished. */
export type Bytes = number | readonly Bytes[];

export const I32 = 0x7f;
export const I64 = 0x7e;
export const F32 = 0x7d;
export const F64 = 0x7c;
export const V128 = 0x7b;

export const PAGE_BYTES = 65_536;
export const MAX_PAGES = 65_536;

export function unsigned(value: number): Bytes {
  return value < 0x80 ? value : [(value & 0x7f) | 0x80, unsigned(value >>> 7)];
}

export function signed(value: number): Bytes {
  return value >= -0x40 && value < 0x40 ? value & 0x7f : [(value & 0x7f) | 0x80, signed(value >> 7)];
}

export function bytesOf(array: ArrayBufferView): Bytes {
  return Array.from(new Uint8Array(array.buffer));
}

function flatten(bytes: Bytes, flat: number[] = []): number[] {
  if (typeof bytes === "number") flat.push(bytes);
  else for (const part of bytes) flatten(part, flat);
  return flat;
}

function sized(bytes: Bytes): Bytes {
  const flat = flatten(bytes);
  return [unsigned(flat.length), flat];
}

const list = (items: readonly Bytes[]): Bytes => [unsigned(items.length), items];
const text = (name: string): Bytes => sized(Array.from(new TextEncoder().encode(name)));
const section = (id: number, items: readonly Bytes[]): Bytes => [id, sized(list(items))];

/** A function of 32-bit integers that returns nothing. */
export interface FunctionBody {
  readonly name: string;
  readonly parameterCount: number;
  readonly localTypes: readonly number[];
  readonly code: Bytes;
}

/** A module that imports its memory as `env.memory`, and exports its first functions as `exported` names them. */
export function encodeModule(
  functions: readonly FunctionBody[],
  exported: readonly string[],
  sharedMemory: boolean,
): Uint8Array<ArrayBuffer> {
  const types = functions.map(({ parameterCount }) => [0x60, list(new Array(parameterCount).fill(I32)), 0]);
  const limits = sharedMemory ? [3, 0, unsigned(MAX_PAGES)] : [0, 0];
  const bodies = functions.map(({ localTypes, code }) =>
    sized([list(localTypes.map((type) => [1, type])), code, 0x0b]),
  );
  // Only profilers and stack traces read these.
  const names = functions.map(({ name }, index) => [unsigned(index), text(name)]);
  return Uint8Array.from(
    flatten([
      [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
      section(1, types),
      section(2, [[text("env"), text("memory"), 2, limits]]),
      section(
        3,
        functions.map((_, index) => unsigned(index)),
      ),
      section(
        7,
        exported.map((name, index) => [text(name), 0, unsigned(index)]),
      ),
      section(10, bodies),
      [0, sized([text("name"), section(1, names)])],
    ]),
  );
}
