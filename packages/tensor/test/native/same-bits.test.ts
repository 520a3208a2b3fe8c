import { describe, expect, test, vi } from "vitest";
import { CpuBackend } from "../../src/cpu/cpu-backend.js";
import { Engine } from "../../src/cpu/engine.js";
import { getBackend } from "../../src/index.js";
import { platform } from "../../src/platform/node.js";
import { inStep, sameBitsChecks } from "../../src/testing/same-bits.js";
import { normals, problem } from "../helpers.js";
import { addons, demandAddon } from "./addons.js";

const wasm = await getBackend("cpu", { threads: 1, native: false });
const nativeOn = (addon, budget = 2 ** 30) => new CpuBackend(new Engine(platform, 2, true, addon), budget);

describe.each(addons)("$instructions conforms, with the bits of WebAssembly", (addon) => {
  const both = inStep(nativeOn(addon), wasm);
  test.each(sameBitsChecks())("$name", async ({ run }) => {
    await expect(run(both)).resolves.toBeUndefined();
  });

  test("also when it must compute tiles again", async () => {
    expect(
      (await inStep(nativeOn(addon, 2 ** 21), wasm).kernelSolve(problem(1200, 9))).steps,
    ).toBeGreaterThan(0);
  });
});

test("the comparison notices other rounding", async () => {
  const both = inStep(wasm, await getBackend("cpu", { fma: false }));
  await expect(both.matmul(normals(9, 50), normals(50, 9))).rejects.toThrow(/matmul: entry \d+ is/);
});

test("the default kernel needs no WebAssembly routine", async (context) => {
  demandAddon(context);
  const find = vi.fn(addons[0].find);
  const backend = nativeOn({ ...addons[0], find });
  const system = problem(700, 12, 2);
  const { weights } = await backend.kernelSolve(system);
  const f = { kernel: system.kernel, centres: system.points, weights };
  await backend.gradientOuterProduct(f, system.points);
  await backend.kernelProduct(f, system.points);
  expect(find.mock.calls.length).toBeGreaterThan(10);
  expect(find.mock.calls.filter((_, i) => !find.mock.results[i].value)).toEqual([]);
});

test.each([3, -1, 0.5, Number.NaN, 1e9])(
  "the level %s is refused before it becomes an address",
  async (level) => {
    const kernel = { ...problem(1, 1).kernel, categories: [normals(3, 2)] };
    const points = normals(2, 2);
    points.data.set([0, 2, 0, level]);
    await expect((await getBackend()).kernelMatrix(kernel, points, points)).rejects.toThrow(
      `Point 1 has the level ${level} in categorical feature 0`,
    );
  },
);
