import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { CpuBackend } from "../src/cpu/cpu-backend.js";
import { Engine } from "../src/cpu/engine.js";
import { getBackend } from "../src/index.js";
import { platform as browser } from "../src/platform/browser.js";
import { backendChecks, referenceBackend } from "../src/testing.js";
import { laplace, normals, relativeError } from "./helpers.js";

const backends = {
  "cpu on two threads": () => getBackend("cpu", { threads: 2 }),
  "cpu without shared memory or fused multiply-add": async () => new CpuBackend(unshared, 2 ** 30),
};
const unshared = new Engine(browser, 4, false);

describe.each(Object.entries(backends))("%s", (_, start) => {
  test.each(backendChecks())("$name", async ({ run }) => {
    await expect(run(await start())).resolves.toBeUndefined();
  });
});

test("the suite catches a backend that is slightly wrong", async () => {
  const skewed = {
    ...referenceBackend,
    kernelProduct: (f, points) =>
      referenceBackend.kernelProduct(
        { ...f, kernel: { ...f.kernel, bandwidth: 1.001 * f.kernel.bandwidth } },
        points,
      ),
  };
  await expect(backendChecks()[0].run(skewed)).rejects.toThrow(/kernelProduct: a relative error/);
});

describe("the reference backend", () => {
  test("honours row weights, although it has no method for them", async () => {
    const check = backendChecks().find(({ name }) => name.includes("count as repeats"));
    await expect(check.run(referenceBackend)).resolves.toBeUndefined();
  });

  test("has the closed-form values", async () => {
    const [x, z] = [normals(1, 2), normals(1, 2)];
    z.data.set([x.data[0] + 3, x.data[1] - 4]);
    const value = async (kernel) => (await referenceBackend.kernelMatrix(kernel, x, z)).data[0];
    expect(await value(laplace)).toBeCloseTo(Math.exp(-0.5), 12);
    expect(await value({ ...laplace, normP: 1 })).toBeCloseTo(Math.exp(-0.7), 12);
    const base = 0.2 + 0.4 * (Math.exp(-0.3) + Math.exp(-0.4));
    expect(
      await value({ family: "sum-power", bandwidth: 10, exponent: 1, constMix: 0.2, power: 3 }),
    ).toBeCloseTo(base ** 3, 12);
  });
});

const kernels = fc.oneof(
  fc
    .record({
      exponent: fc.double({ min: 0.6, max: 2, noNaN: true }),
      towardsTwo: fc.constantFrom(0, 0.3, 0.8, 1),
    })
    .map(({ exponent, towardsTwo }) => ({
      ...laplace,
      bandwidth: 4,
      exponent,
      normP: exponent + (2 - exponent) * towardsTwo,
    })),
  fc.record({
    family: fc.constant("sum-power"),
    bandwidth: fc.double({ min: 1, max: 20, noNaN: true }),
    exponent: fc.double({ min: 0.6, max: 2, noNaN: true }),
    constMix: fc.constantFrom(0, 0.4),
    power: fc.constantFrom(0.5, 1, 1.5, 2, 4),
  }),
);

test("gradients equal central differences of the values, for any kernel", async () => {
  const cpu = await getBackend();
  const property = fc.asyncProperty(
    kernels,
    fc.integer({ min: 1, max: 10 }),
    fc.nat(),
    async (kernel, columns, seed) => {
      const f = {
        kernel,
        centres: normals(9, columns, seed),
        weights: normals(9, 1, seed + 1),
        precision: "double",
      } as const;
      for (const backend of [cpu, referenceBackend]) {
        const at = async (column, step) => {
          const point = normals(1, columns, seed + 2);
          point.data[column] += step;
          return (await backend.kernelProduct(f, point)).data[0];
        };
        const slopes = await Promise.all(
          Array.from(
            { length: columns },
            async (_, j) => ((await at(j, 1e-6)) - (await at(j, -1e-6))) / 2e-6,
          ),
        );
        expect(
          relativeError((await backend.kernelGradients(f, normals(1, columns, seed + 2))).data, slopes),
        ).toBeLessThan(1e-5);
      }
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 40 });
});
