import { describe, expect, test } from "vitest";
import { routine } from "../src/generator/code.js";
import { exp2, log2, power } from "../src/generator/math.js";
import { Lanes } from "../src/generator/vectors.js";
import { assemble } from "../src/generator/wasm/module.js";

describe.each([
  ["single", Float32Array, 2 ** -23],
  ["double", Float64Array, 2 ** -52],
])("%s precision", (precision, Floats, unit) => {
  function apply(emit, inputs) {
    const run = routine("run", ["end"], (code, { end }) =>
      code.for(0, end, 16, (at) => code.store(at, emit(code, code.lanes.load(at)))),
    );
    const memory = new WebAssembly.Memory({ initial: 1 });
    const module = new WebAssembly.Module(assemble({ run }, new Lanes(precision, false), false));
    const values = new Floats(memory.buffer, 0, inputs.length);
    values.set(inputs);
    new WebAssembly.Instance(module, { env: { memory } }).exports.run(values.byteLength);
    return Array.from(values);
  }

  function worstError(emit, exact, low, high, floor) {
    const inputs = Floats.from({ length: 4000 }, (_, i) => low + ((high - low) * i) / 3999);
    return Math.max(
      ...apply(emit, inputs).map(
        (value, i) => Math.abs(value - exact(inputs[i])) / Math.max(floor, Math.abs(exact(inputs[i]))),
      ),
    );
  }

  test("exp2, log2 and power are within a few units in the last place", () => {
    expect(worstError(exp2, (x) => 2 ** x, -70, 70, 0)).toBeLessThan(2 * unit);
    expect(worstError(log2, Math.log2, 1e-3, 9, 1)).toBeLessThan(3 * unit);
    expect(
      worstError(
        (code, x) => power(code, x, 1.25),
        (x) => x ** 1.25,
        0,
        4,
        1,
      ),
    ).toBeLessThan(5 * unit);
  });

  test("the ends are exact", () => {
    expect(apply(exp2, [0, -2000, Number.NEGATIVE_INFINITY, 3])).toEqual([1, 0, 0, 8]);
    expect(apply((code, x) => power(code, x, 0.1), [0, 1, 0, 1])).toEqual([0, 1, 0, 1]);
  });
});
