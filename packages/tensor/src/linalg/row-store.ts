import { type Code, type Routine, routine, times } from "../generator/code.js";
import { laneSums } from "../generator/math.js";
import { type Int, int } from "../generator/scalars.js";
import { Lanes, VECTOR_BYTES } from "../generator/vectors.js";
import { PAGE_BYTES } from "../generator/wasm/binary.js";
import { assemble } from "../generator/wasm/module.js";
import { addScaled, dot } from "./vectors.js";

/** Zeroed float64 storage, and operations on runs of `length` elements, each given by the position of its start. */
export interface RowStore {
  readonly data: Float64Array;
  dot(a: number, b: number, length: number): number;
  addScaled(target: number, factor: number, source: number, length: number): void;
  /** (a, b) becomes (cos · a + sin · b, cos · b - sin · a). */
  rotate(a: number, b: number, cos: number, sin: number, length: number): void;
}

/** Below this many elements, a memory of its own costs more than SIMD saves. */
const LEAST_FOR_SIMD = 2 ** 16;
/** The routines take this many elements a round, and plain code takes the rest. */
const STEP = 4;

function plainStore(data: Float64Array): RowStore {
  return {
    data,
    dot: (a, b, length) => dot(data, a, data, b, length),
    addScaled: (target, factor, source, length) => addScaled(data, target, factor, data, source, length),
    rotate(a, b, cos, sin, length): void {
      for (let i = 0; i < length; i++) {
        const first = data[a + i];
        data[a + i] = cos * first + sin * data[b + i];
        data[b + i] = cos * data[b + i] - sin * first;
      }
    },
  };
}

type RunRoutine = Routine<"a" | "b" | "length">;

/** Two scalars, in or out, come first in memory, and then the data. */
function routines(): Record<keyof Omit<RowStore, "data">, RunRoutine> {
  const define = (
    name: string,
    emit: (code: Code, each: (visit: (a: Int, b: Int, half: number) => void) => void) => void,
  ): RunRoutine =>
    routine(name, ["a", "b", "length"], (code, { a, b, length }) =>
      emit(code, (visit) =>
        code.for(VECTOR_BYTES, code.at(int(VECTOR_BYTES), length), 2 * VECTOR_BYTES, (offset) => {
          for (const half of [0, 1])
            visit(
              code.at(offset, a).add(half * VECTOR_BYTES),
              code.at(offset, b).add(half * VECTOR_BYTES),
              half,
            );
        }),
      ),
    );
  return {
    dot: define("dot", (code, each) => {
      const { lanes } = code;
      const sums = times(2, () => code.let(lanes.of(0)));
      each((a, b, half) => code.set(sums[half], lanes.load(a).mulAdd(lanes.load(b), sums[half])));
      code.store(int(0), laneSums(code, sums));
    }),
    addScaled: define("addScaled", (code, each) => {
      const factor = code.let(code.lanes.broadcast(int(0)));
      each((a, b) => code.store(a, code.lanes.load(b).mulAdd(factor, code.lanes.load(a))));
    }),
    rotate: define("rotate", (code, each) => {
      const [cos, sin] = times(2, (i) => code.let(code.lanes.broadcast(int(8 * i))));
      each((a, b) => {
        const [x, y] = [a, b].map((address) => code.let(code.lanes.load(address)));
        code.store(a, x.mulAdd(cos, y.mul(sin)));
        code.store(b, y.mul(cos).sub(x.mul(sin)));
      });
    }),
  };
}

let compiled: Promise<WebAssembly.Module> | undefined;

export async function createRowStore(elements: number): Promise<RowStore> {
  if (elements < LEAST_FOR_SIMD) return plainStore(new Float64Array(elements));
  // Without fused multiply-add, so that results agree across machines.
  compiled ??= WebAssembly.compile(assemble(routines(), new Lanes("double", false), false));
  let memory: WebAssembly.Memory;
  try {
    memory = new WebAssembly.Memory({ initial: Math.ceil((VECTOR_BYTES + 8 * elements) / PAGE_BYTES) });
  } catch {
    // Each such memory reserves gigabytes of addresses, which a limit may refuse.
    return plainStore(new Float64Array(elements));
  }
  const { exports } = await WebAssembly.instantiate(await compiled, { env: { memory } });
  const run = exports as Record<
    keyof ReturnType<typeof routines>,
    (a: number, b: number, length: number) => void
  >;
  const scalars = new Float64Array(memory.buffer, 0, 2);
  const plain = plainStore(new Float64Array(memory.buffer, VECTOR_BYTES, elements));
  return {
    data: plain.data,
    dot(a, b, length): number {
      const bulk = length - (length % STEP);
      run.dot(a, b, bulk);
      return scalars[0] + scalars[1] + plain.dot(a + bulk, b + bulk, length - bulk);
    },
    addScaled(target, factor, source, length): void {
      const bulk = length - (length % STEP);
      scalars[0] = factor;
      run.addScaled(target, source, bulk);
      plain.addScaled(target + bulk, factor, source + bulk, length - bulk);
    },
    rotate(a, b, cos, sin, length): void {
      const bulk = length - (length % STEP);
      scalars[0] = cos;
      scalars[1] = sin;
      run.rotate(a, b, bulk);
      plain.rotate(a + bulk, b + bulk, cos, sin, length - bulk);
    },
  };
}
