import { type Code, type Routine, routine, times } from "../generator/code.js";
import { exp, exp2, laneSums, log2 } from "../generator/math.js";
import { int } from "../generator/scalars.js";
import { Lanes, VECTOR_BYTES, type Vector } from "../generator/vectors.js";
import { PAGE_BYTES } from "../generator/wasm/binary.js";
import { assemble } from "../generator/wasm/module.js";
import { LOWEST_OFFSET, type Passes, plainPasses, SUMS_PER_ROW } from "./passes.js";

// Arrays stream through one small block that stays in cache, so the module's memory never grows.
// It holds one scalar argument, then the block, then the sums of the block's rows.
const BLOCK = 8192;
const DOUBLE = 8;
const BLOCK_START = VECTOR_BYTES;
const SUMS_START = BLOCK_START + BLOCK * DOUBLE;
const PAGES = /* @__PURE__ */ Math.ceil((SUMS_START + BLOCK * SUMS_PER_ROW * DOUBLE) / PAGE_BYTES);

function mapRoutine(
  name: string,
  map: (code: Code, value: Vector, argument: Vector) => Vector,
): Routine<"count"> {
  return routine(name, ["count"], (code, { count }) => {
    const argument = code.let(code.lanes.broadcast(int(0)));
    code.for(BLOCK_START, code.at(int(BLOCK_START), count), VECTOR_BYTES, (at) => {
      code.store(at, map(code, code.lanes.load(at), argument));
    });
  });
}

function sumsRoutine(): Routine<"rows" | "columns"> {
  return routine("softmaxSums", ["rows", "columns"], (code, { rows, columns }) => {
    const { lanes } = code;
    const scale = code.let(lanes.broadcast(int(0)).mul(Math.LOG2E));
    code.for(0, rows, 1, (row) => {
      const start = code.let(code.at(int(BLOCK_START), row.mul(columns)));
      const last = code.let(code.at(start, columns.sub(1)));
      const peak = code.let(lanes.broadcast(last));
      code.for(start, last, VECTOR_BYTES, (at) => code.set(peak, peak.max(lanes.load(at))));
      code.set(peak, peak.max(peak.shuffle(peak, [2, 3, 0, 1])));

      const sums = times(SUMS_PER_ROW - 1, () => code.let(lanes.of(0)));
      const add = (logits: Vector, weigh: (term: Vector) => Vector): void => {
        const offset = code.let(logits.sub(peak).max(LOWEST_OFFSET));
        const term = code.let(weigh(exp2(code, offset.mul(scale))));
        for (const sum of sums) {
          code.set(sum, sum.add(term));
          code.set(term, term.mul(offset));
        }
      };
      code.for(start, last, VECTOR_BYTES, (at) => add(lanes.load(at), (term) => term));
      // An odd last logit fills both lanes, at half weight.
      code.when(columns.and(1), () => add(lanes.broadcast(last), (term) => term.mul(0.5)));

      const result = code.let(code.at(int(SUMS_START), row.mul(SUMS_PER_ROW)));
      code.store(result, peak.lane(0));
      code.store(result, laneSums(code, sums.slice(0, 2)), DOUBLE);
      code.store(result, laneSums(code, sums.slice(2)), 3 * DOUBLE);
    });
  });
}

type Exported = Record<"exp" | "log" | "softmaxSums", (...sizes: number[]) => void>;

/** Throws where WebAssembly SIMD cannot run. It uses no fused multiply-add, so results agree across machines. */
export function createSimdPasses(): Passes {
  const routines = {
    exp: mapRoutine("exp", (code, value) => exp(code, value)),
    log: mapRoutine("log", (code, value, floor) => log2(code, value).mul(Math.LN2).max(floor)),
    softmaxSums: sumsRoutine(),
  };
  const memory = new WebAssembly.Memory({ initial: PAGES });
  const module = new WebAssembly.Module(assemble(routines, new Lanes("double", false), false));
  const run = new WebAssembly.Instance(module, { env: { memory } }).exports as Exported;
  const argument = new Float64Array(memory.buffer, 0, 1);
  const block = new Float64Array(memory.buffer, BLOCK_START, BLOCK);
  const blockSums = new Float64Array(memory.buffer, SUMS_START);

  function stream(map: (count: number) => void, source: Float64Array, target: Float64Array): Float64Array {
    for (let start = 0; start < source.length; start += BLOCK) {
      const part = source.subarray(start, start + BLOCK);
      block.set(part);
      map(part.length);
      target.set(block.subarray(0, part.length), start);
    }
    return target;
  }

  return {
    expInPlace(values): void {
      stream(run.exp, values, values);
    },
    flooredLog(values, floor): Float64Array {
      argument[0] = floor;
      return stream(run.log, values, new Float64Array(values.length));
    },
    softmaxSums(logits, scale, sums): void {
      const { data, rows, columns } = logits;
      const step = Math.floor(BLOCK / columns);
      if (step === 0) {
        plainPasses.softmaxSums(logits, scale, sums);
        return;
      }
      argument[0] = scale;
      for (let row = 0; row < rows; row += step) {
        const count = Math.min(step, rows - row);
        block.set(data.subarray(row * columns, (row + count) * columns));
        run.softmaxSums(count, columns);
        sums.set(blockSums.subarray(0, count * SUMS_PER_ROW), row * SUMS_PER_ROW);
      }
    },
  };
}

let chosen: Passes | undefined;

/** The fastest passes that this engine runs. The module is built on first use. */
export function passes(): Passes {
  try {
    chosen ??= createSimdPasses();
  } catch {
    chosen = plainPasses;
  }
  return chosen;
}
