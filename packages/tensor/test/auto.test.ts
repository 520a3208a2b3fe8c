import { afterEach, expect, test, vi } from "vitest";
import { AutoBackend } from "../src/auto/auto-backend.js";
import { describeMachine, getBackend } from "../src/index.js";
import { backendChecks } from "../src/testing.js";
import { laplace } from "./helpers.js";

afterEach(() => void vi.restoreAllMocks());

let keys = 0;
const shaped = (rows, columns) => ({ rows, columns });

/** Backends that only move a clock: the host does 1e8 multiply-adds a millisecond. Each job answers with its backend's name. */
function autoOn({ roundTrip, rate, ...overrides }) {
  let now = 0;
  vi.spyOn(performance, "now").mockImplementation(() => now);
  const fake = (name, wait, speed) => ({
    name,
    checkCapacity: () => undefined,
    kernelSolve: async () => name,
    kernelProduct: vi.fn(async ({ centres }, points) => {
      now += wait + (centres.rows * points.rows * (points.columns + 12)) / speed;
      return name;
    }),
  });
  const device = { ...fake("gpu", roundTrip, rate), ...overrides };
  const auto = new AutoBackend(device, fake("cpu", 0, 1e8), `test ${keys++}`);
  const solve = (rows) =>
    auto.kernelSolve({ kernel: laplace, points: shaped(rows, 26), targets: shaped(rows, 1), ridge: 1 });
  const predict = (rows) =>
    auto.kernelProduct({ centres: shaped(16_000, 26), weights: shaped(16_000, 1) }, shaped(rows, 26));
  return { solve, predict, device };
}

test("a quick device gets the large jobs, and small ones do not even measure it", async () => {
  const { solve, predict, device } = autoOn({ roundTrip: 0.5, rate: 2e9 });
  expect([await solve(800), await predict(1)]).toEqual(["cpu", "cpu"]);
  expect(device.kernelProduct).not.toHaveBeenCalled();
  expect([await solve(16_000), await predict(10_000)]).toEqual(["gpu", "gpu"]);
});

test("with read-backs on a 100 ms timer, the device is not worth its wait", async () => {
  const { solve, predict } = autoOn({ roundTrip: 100, rate: 2e10 });
  expect([await solve(16_000), await predict(10_000)]).toEqual(["cpu", "cpu"]);
});

test.each([
  ["is slower than the processor", { rate: 5e7 }],
  ["fails", { kernelProduct: () => Promise.reject(new Error("lost")) }],
  ["is too small", { checkCapacity: () => expect.unreachable() }],
])("a device that %s gets no solve", async (_, fault) => {
  expect(await autoOn({ roundTrip: 0.5, rate: 2e9, ...fault }).solve(16_000)).toBe("cpu");
});

test("it conforms", async () => {
  const auto = new AutoBackend(await getBackend("cpu", { fma: false }), await getBackend(), "conformance");
  for (const { run } of backendChecks().filter((_, i) => i % 5 === 0))
    await expect(run(auto)).resolves.toBeUndefined();
});

test("describeMachine says what is in use, and why", async () => {
  const report = await describeMachine({ native: false, threads: 3, memoryBudget: 1e8 });
  expect(report).toMatchObject({
    cpu: { instructions: "wasm", threads: 3, reason: "The option native is false." },
    memoryBudget: 1e8,
  });
  expect(report.backends.map(({ name }) => name)).toEqual(["cpu", "cuda", "webgpu"]);
  for (const { available, reason } of report.backends) expect(reason === undefined).toBe(available);
});
