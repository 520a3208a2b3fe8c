import { Matrix } from "@tabwise/core";
import fc from "fast-check";
import { describe, expect, vi } from "vitest";
import { getBackend } from "../../src/index.js";
import { backendChecks, referenceBackend as reference } from "../../src/testing.js";
import { gpuOf } from "../../src/webgpu/gpu.js";
import { Session } from "../../src/webgpu/session.js";
import { WebGpuBackend } from "../../src/webgpu/webgpu-backend.js";
import { createWebGpuBackend } from "../../src/webgpu.js";
import { laplace, normals, problem, relativeError } from "../helpers.js";
import { residualOf } from "../residual.js";
import { test } from "./dawn.js";
import { watch } from "./watch.js";

const cpu = await getBackend();

async function start(gpu, limits = {}, options = {}) {
  const { device, seen } = await watch(gpu, limits);
  // Even the smallest matrix product goes to the device, so that its shader is what is tested.
  const { memoryBudget = cpu.memoryBudget } = options;
  return {
    backend: new WebGpuBackend(gpuOf(device), await getBackend("cpu", options), memoryBudget, 0),
    device,
    seen,
  };
}

const mapped = ({ data, rows, columns }, map) => new Matrix(data.map(map), rows, columns);
const expansion = (rows, columns, outputs = 1) => ({
  kernel: laplace,
  centres: normals(rows, columns),
  weights: normals(rows, outputs, 1),
});

/** A check must not pass by falling back on the cpu backend. */
async function conforms(run, backend) {
  const [solve, onWarning] = [backend.kernelSolve.bind(backend), vi.fn()];
  backend.kernelSolve = (system, options) => solve(system, { ...options, onWarning });
  await run(backend);
  expect(onWarning).not.toHaveBeenCalled();
}

describe("conformance", () => {
  test.for(backendChecks())("$name", async ({ run }, { gpu }) => {
    const { backend, seen } = await start(gpu);
    await conforms(run, backend);
    expect(seen.liveBytes).toBe(0);
  });
});

describe("small limits", () => {
  const limits = {
    maxBufferSize: 24_000,
    maxStorageBufferBindingSize: 16_384,
    maxComputeWorkgroupsPerDimension: 3,
  };
  const chosen =
    /^Laplace: .*(categories|direct)|q = 0.8: .*categories$|awkward|triangular|distances|centred|in blocks/;
  test.for(backendChecks().filter(({ name }) => chosen.test(name)))("$name", async ({ run }, { gpu }) => {
    const { backend, seen } = await start(gpu, limits);
    await conforms(run, backend);
    expect(seen.largestBuffer).toBeLessThanOrEqual(limits.maxBufferSize);
    expect(seen.largestBinding).toBeLessThanOrEqual(limits.maxStorageBufferBindingSize);
    expect(Math.max(...seen.submissions.flat(2))).toBeLessThanOrEqual(3);
  });

  test("any shape, with more outputs than a block holds", async ({ gpu }) => {
    const { backend, seen } = await start(gpu, limits);
    const sizes = [90, 20, 40, 70].map((max) => fc.integer({ min: 1, max }));
    const property = fc.asyncProperty(...sizes, async (rows, columns, outputs, queries) => {
      const [f, points] = [expansion(rows, columns, outputs), normals(queries, columns, 2)];
      for (const operation of ["kernelProduct", "kernelGradients"]) {
        const [found, wanted] = await Promise.all([backend, cpu].map((each) => each[operation](f, points)));
        expect(relativeError(found.data, wanted.data)).toBeLessThan(2e-5);
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 5, examples: [[70, 9, 35, 40]] });
    expect(seen.largestBinding).toBeLessThanOrEqual(limits.maxStorageBufferBindingSize);
  });

  test("what one buffer cannot hold comes back in pieces, whatever the budget", async ({ gpu }) => {
    const { device, seen } = await watch(gpu);
    const session = new Session(gpuOf(device), 16 * 1001, {});
    const values = new Float32Array(normals(3, 200).data);
    const buffers = [0, 200, 400].map((start) => session.upload(values.subarray(start, start + 200)));
    expect(new Float32Array(await session.read(buffers, [800, 800, 800]))).toEqual(values);
    expect(seen.readBacks).toBe(3);
    session.free();
  });

  test("points too wide for any buffer are refused", async ({ gpu }) => {
    const { backend } = await start(gpu, limits);
    await expect(backend.kernelProduct(expansion(2, 200), normals(1, 200))).rejects.toMatchObject({
      code: "MEMORY_BUDGET",
      message: expect.stringMatching(/200 columns need GPU buffers of/),
    });
  });
});

describe("a solve", () => {
  test("takes as few steps as on the cpu, each with two read-backs and O(n) bytes", async ({ gpu }) => {
    const { backend, seen } = await start(gpu, { maxStorageBufferBindingSize: 2 ** 18 });
    for (const rows of [200, 600]) {
      const runs = [];
      for (const tolerance of [0.1, 1e-3]) {
        const system = { ...problem(rows, 4), method: "cg", tolerance } as const;
        Object.assign(seen, { writtenBytes: 0, readBytes: 0, readBacks: 0 });
        const { steps } = await backend.kernelSolve(system);
        expect(Math.abs(steps - (await cpu.kernelSolve(system)).steps)).toBeLessThanOrEqual(1);
        runs.push({ steps, bytes: seen.writtenBytes + seen.readBytes, ...seen });
      }
      const [short, long] = runs;
      const steps = long.steps - short.steps;
      expect(steps).toBeGreaterThan(0);
      expect((long.readBacks - short.readBacks) / steps).toBe(2);
      expect((long.bytes - short.bytes) / steps / rows).toBeLessThan(90);
      // Beside the steps' vectors, only 32 neighbours of each row come back.
      expect(long.readBytes).toBeLessThanOrEqual(rows * (128 + 32 * long.steps));
    }
  });

  test("of 800 rows, with its transform and gradients, takes a handful of read-backs", async ({ gpu }) => {
    const { device, seen } = await watch(gpu);
    const backend = await createWebGpuBackend({ device });
    const system = problem(800, 4);
    await backend.matmul(system.points, normals(4, 4));
    const { weights } = await backend.kernelSolve(system);
    await backend.gradientOuterProduct(
      { kernel: system.kernel, centres: system.points, weights },
      system.points,
    );
    expect(await residualOf(system, weights)).toBeLessThan(2e-3);
    expect(seen.readBacks).toBeLessThanOrEqual(5);
  });

  test("computes again what the budget cannot store", async ({ gpu }) => {
    const system = { ...problem(900, 2), tolerance: 0.03 };
    const memoryBudget = 1.5e6;
    const { backend, seen } = await start(gpu, {}, { memoryBudget });
    const { weights, precision } = await backend.kernelSolve(system);
    expect(precision).toBe("single");
    expect(await residualOf(system, weights)).toBeLessThan(0.03);
    expect(memoryBudget).toBeLessThan(2 * 900 ** 2);
    expect(seen.peakBytes).toBeLessThanOrEqual(memoryBudget);
    expect(seen.peakBytes).toBeGreaterThan(0.8 * memoryBudget);
    expect(() => backend.checkCapacity({ rows: 900, columns: 2, outputs: 1, method: "direct" })).toThrow(
      /on the GPU, but the budget is/,
    );
  });

  test("goes to the cpu, with a warning, when float32 is too coarse", async ({ gpu }) => {
    const { backend } = await start(gpu);
    const system = { ...problem(60, 1), kernel: { ...laplace, exponent: 2 }, ridge: 1e-8 };
    const [onWarning, onProgress] = [vi.fn(), vi.fn()];
    const solution = await backend.kernelSolve(system, { onWarning, onProgress });
    expect(onWarning.mock.calls).toEqual([
      [{ code: "SOLVER_FALLBACK", message: expect.stringMatching(/cpu/) }],
    ]);
    expect(await residualOf(system, solution.weights)).toBeLessThan(1e-5);
    const fractions = onProgress.mock.calls.map(([{ fraction }]) => fraction);
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));

    const f = { kernel: system.kernel, centres: system.points, ...solution };
    const [found, wanted] = await Promise.all(
      [backend, reference].map((each) => each.kernelProduct(f, f.centres)),
    );
    expect(relativeError(found.data, wanted.data)).toBeLessThan(1e-6);
  });

  test("that converges on a wrong matrix is caught in float64", async ({ gpu }) => {
    const { backend, device } = await start(gpu);
    const system = problem(50, 3);
    const queue = Object.getPrototypeOf(device.queue);
    const write = queue.writeBuffer.getMockImplementation();
    queue.writeBuffer.mockImplementation(function (buffer, offset, data, ...rest) {
      const isPoints = data.length === system.points.data.length;
      write.call(this, buffer, offset, isPoints ? data.map((value) => 1.1 * value) : data, ...rest);
    });
    const onWarning = vi.fn();
    const { weights } = await backend.kernelSolve(system, { onWarning });
    expect(onWarning).toHaveBeenCalledOnce();
    expect(await residualOf(system, weights)).toBeLessThan(1e-9);
  });
});

test("long work is cut into short dispatches and submissions", async ({ gpu }) => {
  const { backend, device, seen } = await start(gpu);
  // Only the commands matter here, so none is run.
  vi.spyOn(Object.getPrototypeOf(device.queue), "submit").mockImplementation(() => undefined);
  const [rows, columns] = [1024, 2000];
  const points = new Matrix(new Float64Array(rows * columns), rows, columns);
  await backend.kernelMatrix(laplace, points, points);
  const pairs = seen.submissions.map((sizes) =>
    sizes.reduce((sum, [x, y, z]) => sum + x * y * z * 32 ** 2, 0),
  );
  expect(pairs.reduce((sum, each) => sum + each)).toBe(rows ** 2);
  expect(Math.max(...pairs) * columns).toBeLessThanOrEqual(2 ** 30);
});

describe("accuracy without float64", () => {
  test("products are as good as float64's, whatever the units of the columns", async ({ gpu }) => {
    const { backend } = await start(gpu);
    const unit = (k) => 10 ** (40 * (k % 5) - 80);
    const a = mapped(normals(7, 300), (value, i) => (1e6 + value) * unit(i % 300));
    const b = mapped(normals(300, 5, 1), (value, i) => value / unit(Math.floor(i / 5)));
    const [found, wanted] = await Promise.all([backend, reference].map((each) => each.matmul(a, b)));
    expect(relativeError(found.data, wanted.data)).toBeLessThan(1e-13);
  });

  test("the longest sum of the largest digits does not overflow", async ({ gpu }) => {
    const { backend } = await start(gpu);
    const values = new Float64Array(70_000).fill(1);
    const [row, column] = [
      new Matrix(values, 1, 70_000),
      new Matrix(
        values.map(() => -1),
        70_000,
        1,
      ),
    ];
    expect((await backend.matmul(row, column)).data[0]).toBe(-70_000);
  });

  test.for([1e-30, 1e30])("distances of about %d", async (unit, { gpu }) => {
    const { backend } = await start(gpu);
    const x = mapped(normals(9, 3), (value) => value * unit);
    const [found, wanted] = await Promise.all(
      [backend, reference].map((each) => each.distances(laplace, x, x)),
    );
    expect(relativeError(found.data, wanted.data)).toBeLessThan(1e-6);
    expect(found.get(4, 4)).toBe(0);
  });

  test("a frozen expansion gives the same values again, and no centres or columns give the limit", async ({
    gpu,
  }) => {
    const { backend } = await start(gpu);
    const frozen = { ...expansion(40, 3), frozen: true };
    for (const f of [frozen, frozen, expansion(5, 0), expansion(0, 3)]) {
      const points = normals(3, f.centres.columns, 2);
      const [found, wanted] = await Promise.all(
        [backend, reference].map((each) => each.kernelProduct(f, points)),
      );
      expect([...found.data]).toEqual([...wanted.data].map((value) => expect.closeTo(value, 5)));
    }
  });
});

describe("a failure", () => {
  const system = { ...problem(100, 3), method: "cg" } as const;

  async function expectRecovery(backend, seen) {
    expect(seen.peakBytes).toBeGreaterThan(0);
    expect(seen.liveBytes).toBe(0);
    expect(await residualOf(system, (await backend.kernelSolve(system)).weights)).toBeLessThan(2e-3);
  }

  test("by abort frees the buffers", async ({ gpu }) => {
    const { backend, seen } = await start(gpu);
    const controller = new AbortController();
    const options = { signal: controller.signal, onProgress: () => controller.abort("stopped") };
    await expect(backend.kernelSolve(system, options)).rejects.toBe("stopped");
    await expectRecovery(backend, seen);
  });

  test("of validation rejects, and never reaches the device's owner", async ({ gpu }) => {
    const { backend, device, seen } = await start(gpu);
    const create = device.createBuffer.getMockImplementation();
    device.createBuffer.mockImplementationOnce(({ size }) => create.call(device, { size, usage: 0 }));
    device.pushErrorScope("validation");
    await expect(backend.kernelSolve(system)).rejects.toMatchObject({
      code: "BACKEND_FAILURE",
      message: expect.stringMatching(/error of type validation \(.*usage/),
    });
    expect(await device.popErrorScope()).toBeNull();
    await expectRecovery(backend, seen);
  });

  test("for lack of memory says to lower the budget", async ({ gpu }) => {
    const { backend, device, seen } = await start(gpu);
    // A software adapter would take the machine's memory first, so the innermost scope only says that it ran out.
    const pop = device.popErrorScope.bind(device);
    const push = vi.spyOn(device, "pushErrorScope");
    vi.spyOn(device, "popErrorScope").mockImplementationOnce(() => {
      const filter = push.mock.lastCall[0];
      return pop().then(() => (filter === "out-of-memory" ? { message: "Out of memory" } : null));
    });
    await expect(backend.kernelSolve(system)).rejects.toMatchObject({
      code: "MEMORY_BUDGET",
      message: expect.stringMatching(/GPU ran out of memory.*Lower it/),
    });
    await expectRecovery(backend, seen);
  });

  test("of the device rejects its job and all later ones", async ({ gpu }) => {
    const device = await (await gpu.requestAdapter()).requestDevice();
    const backend = await createWebGpuBackend({ device });
    const create = device.createCommandEncoder.bind(device);
    vi.spyOn(device, "createCommandEncoder").mockImplementation(() => {
      queueMicrotask(() => device.destroy());
      return create();
    });
    const lost = { code: "BACKEND_FAILURE", message: expect.stringMatching(/device was lost/) };
    await expect(backend.kernelMatrix(laplace, normals(9, 9), normals(9, 9))).rejects.toMatchObject(lost);
    await expect(backend.kernelSolve(system)).rejects.toMatchObject(lost);
    await expect(createWebGpuBackend({ device })).rejects.toMatchObject(lost);
  });
});
