import { Matrix } from "@tabwise/core";
import { rowRange, stackRows, zeros } from "@tabwise/core/toolkit";
import fc from "fast-check";
import { afterAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { createCudaBackend } from "../../src/cuda.js";
import { getBackend } from "../../src/index.js";
import { deviceOn } from "../../src/onnx/device.js";
import { Graph } from "../../src/onnx/format/graph.js";
import { graphsIn } from "../../src/onnx/format/model.js";
import { arrayInput, program } from "../../src/onnx/graphs/programs.js";
import { host } from "../../src/onnx/host/node.js";
import { OnnxBackend } from "../../src/onnx/onnx-backend.js";
import { Runtime } from "../../src/onnx/runtime.js";
import { createOnnxBackend } from "../../src/onnx.js";
import { backendChecks, referenceBackend } from "../../src/testing.js";
import { laplace, normals, problem, relativeError } from "../helpers.js";
import { residualOf } from "../residual.js";
import { hostWork } from "./cuda-operators.js";
import { withTf32 } from "./tf32.js";

const runtime = new Runtime();
afterAll(() => runtime.stop());
const cpu = await getBackend("cpu", { threads: 1 });

/** The CPU provider under CUDA's rules: a graph with an operator that CUDA lacks fails, and products round as in TF32. */
function likeCuda({ budget = 2 ** 31, tileEntries = 2 ** 24, narrow = false } = {}) {
  const real = deviceOn(runtime, { threads: 1 }, budget);
  const calls = [];
  const run = async ({ key, define }, feeds, call) => {
    const checked = () => {
      const graph = define();
      expect(hostWork(graphsIn(graph))).toEqual([]);
      return withTf32(graph, narrow);
    };
    const outputs = await real.run({ key: `${narrow}/${key}`, define: checked }, feeds, call);
    const crossing = [...Object.values(feeds).map(({ data }) => data), ...Object.values(outputs)];
    calls.push({ key, bytes: call.bytes, largest: Math.max(...crossing.map(({ length }) => length)) });
    return outputs;
  };
  const device = { budget, tileEntries, run };
  return { device, calls, backend: new OnnxBackend("onnx", device, cpu) };
}

describe("conformance under CUDA's operators and rounding", () => {
  test.each(backendChecks())("$name", async ({ name, run }) => {
    const { backend } = likeCuda();
    // The host's solver must not stand in for a graph that fails to converge.
    const solve = backend.kernelSolve.bind(backend);
    backend.kernelSolve = (system, options) =>
      solve(system, { ...options, onWarning: ({ code }) => expect.fail(`${name}: ${code}`) });
    await expect(run(backend)).resolves.toBeUndefined();
  });

  test("the same graphs would fail with float32 products", async () => {
    await expect(backendChecks()[0].run(likeCuda({ narrow: true }).backend)).rejects.toThrow(
      /relative error/,
    );
  });

  test("TF32 rounding keeps 10 bits of a float32 factor", async () => {
    const square = program("square", (graph) => {
      const a = arrayInput(graph, "a").cast("float32");
      return { result: a.matmul(a).cast("float64") };
    });
    const feeds = { a: { type: "float64", dims: [1, 1], data: Float64Array.of(1 + 2 ** -10 + 2 ** -12) } };
    expect((await likeCuda().device.run(square, feeds, { bytes: 0 })).result[0]).toBe((1 + 2 ** -10) ** 2);
  });

  test("the list catches an operator, or a type, that CUDA lacks, also inside a loop", () => {
    const graph = new Graph();
    const [y] = graph.loop(2, [graph.input("x", "int64")], (_, [x]) => ({
      carried: [x.apply("Det").apply("Relu")],
    }));
    expect(hostWork(graphsIn(graph.finish("test", { y: { value: y } })))).toEqual([
      "Det of int64",
      "Relu of int64",
    ]);
  });
});

describe("a solve", () => {
  const system = { ...problem(2200, 5, 2), method: "cg" } as const;

  test.each([
    ["all of K", 2 ** 31, "3/false"],
    ["a part of K", 56 * 2 ** 20, "1/true"],
    ["none of K", 25 * 2 ** 20, "0/true"],
  ])("is a few runs within the budget, which holds %s, and K never crosses", async (_, budget, storage) => {
    const { backend, calls } = likeCuda({ budget, tileEntries: 2 ** 17 });
    const { weights, steps } = await backend.kernelSolve(system);
    expect(await residualOf(system, weights)).toBeLessThan(1.1e-3);
    expect(steps).toBeLessThan(60);
    expect(calls).toHaveLength(4);
    expect(calls[3].key).toMatch(new RegExp(`^solve/.*/${storage}$`));
    for (const { bytes, largest } of calls) {
      expect(bytes).toBeLessThanOrEqual(budget);
      expect(largest).toBeLessThanOrEqual(2240 * 64);
    }
  });

  test("goes on in float64 when the weights are large", async () => {
    const delicate = {
      ...problem(600, 2),
      kernel: { ...laplace, exponent: 1.6, bandwidth: 100 },
      ridge: 1e-6,
    };
    const warnings = [];
    const { weights, precision } = await likeCuda().backend.kernelSolve(delicate, {
      onWarning: (each) => warnings.push(each),
    });
    expect([precision, warnings]).toEqual(["double", []]);
    expect(await residualOf(delicate, weights)).toBeLessThan(1.1e-3);
  });

  test("that has no solution goes to the host, which raises the ridge, and both say so", async () => {
    const singular = { ...problem(130, 2), points: zeros(130, 2), ridge: 0, method: "cg" } as const;
    const codes = [];
    const { weights } = await likeCuda().backend.kernelSolve(singular, {
      onWarning: ({ code }) => codes.push(code),
    });
    expect(codes).toEqual(["SOLVER_FALLBACK", "RIDGE_RAISED"]);
    expect(weights.data.every(Number.isFinite)).toBe(true);
  });

  test("past the budget is refused before any run", async () => {
    const { backend, calls } = likeCuda({ budget: 2 ** 20 });
    await expect(backend.kernelSolve(system)).rejects.toMatchObject({ code: "MEMORY_BUDGET" });
    expect(calls).toEqual([]);
  });
});

test("any budget gives the values, gradients and products of the definitions", async () => {
  const size = (max) => fc.integer({ min: 1, max });
  const kernels = fc.constantFrom(laplace, { ...laplace, normP: 1 });
  const property = fc.asyncProperty(
    kernels,
    size(40),
    size(90),
    size(6),
    size(3),
    size(8),
    async (kernel, centres, rows, columns, outputs, room) => {
      const budget = 25_000 * room;
      const { backend, calls } = likeCuda({ budget });
      const f = { kernel, centres: normals(centres, columns, 1), weights: normals(centres, outputs, 2) };
      const points = normals(rows, columns, 3);
      for (const call of [
        (each) => each.kernelMatrix(kernel, points, f.centres),
        (each) => each.kernelProduct(f, points),
        (each) => each.kernelGradients(f, points),
        (each) => each.gradientOuterProduct(f, points),
        (each) => each.matmul(normals(rows, 3 * centres, 4), normals(3 * centres, 15 * columns, 5)),
      ]) {
        expect(relativeError((await call(backend)).data, (await call(referenceBackend)).data)).toBeLessThan(
          1e-4,
        );
      }
      expect(Math.max(...calls.map(({ bytes }) => bytes))).toBeLessThanOrEqual(budget);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 15 });
});

test("duplicates are exactly 0 apart, and clusters a million apart keep their distances", async () => {
  const { backend } = likeCuda();
  const near = normals(60, 30);
  const { data } = await backend.distances(laplace, near, near);
  expect(data.filter((_, i) => i % 61 === 0)).toEqual(new Float64Array(60));

  const far = new Matrix(
    near.data.map((value) => value + 1e6),
    60,
    30,
  );
  const f = { kernel: laplace, centres: stackRows(near, rowRange(far, 0, 20)), weights: normals(80, 1) };
  const [found, wanted] = await Promise.all(
    [backend, referenceBackend].map((each) => each.kernelProduct(f, far)),
  );
  expect(relativeError(found.data, wanted.data)).toBeLessThan(1e-8);
});

test("points without coordinates all coincide", async () => {
  const f = { kernel: { ...laplace, normP: 1 }, centres: zeros(3, 0), weights: Matrix.from([[1], [2], [3]]) };
  expect((await likeCuda().backend.kernelProduct(f, zeros(2, 0))).toArray()).toEqual([[6], [6]]);
});

describe("starting", () => {
  test("the CPU provider gives a backend", async () => {
    const backend = await createOnnxBackend({ threads: 1, memoryBudget: 2 ** 28 });
    expect(backend).toMatchObject({ name: "onnx", memoryBudget: 2 ** 28 });
    await backendChecks()[0].run(backend);
    await expect(createOnnxBackend({ provider: "cudaa" })).rejects.toThrow('Did you mean "cuda"?');
  });

  test("cuda works, or gives one error with the install steps", async () => {
    const outcome = await createCudaBackend().catch((error) => error);
    if (!host.obstacle(true) && !(outcome instanceof Error)) return backendChecks()[0].run(outcome);
    expect(outcome.code).toBe("BACKEND_FAILURE");
    expect(outcome.message).toMatch(
      /^The cuda backend cannot start: .*ONNXRUNTIME_NODE_INSTALL=cuda12 node/s,
    );
  });

  test("cuda takes no other provider", async () => {
    await expect(createCudaBackend({ provider: "cpu" })).rejects.toThrow(
      /createCudaBackend option "provider"/,
    );
  });

  test("a device that failed to start is tried again, and one that started is not", async () => {
    onTestFinished(() => void vi.restoreAllMocks());
    vi.spyOn(host, "obstacle").mockReturnValue(undefined);
    const run = vi
      .spyOn(Runtime.prototype, "run")
      .mockRejectedValueOnce(new Error("out of memory"))
      .mockResolvedValue({ result: { data: Float64Array.of(1) } });
    const options = { deviceId: 254, threads: 1 };
    await expect(createCudaBackend(options)).rejects.toThrow(/cannot start: out of memory/);
    for (let i = 0; i < 2; i++) expect((await createCudaBackend(options)).name).toBe("cuda");
    expect(run).toHaveBeenCalledTimes(2);
  });

  test("a provider that cannot load rejects, and never runs on the host", async () => {
    const absent = new OnnxBackend(
      "cuda",
      deviceOn(runtime, { provider: "cuda", deviceId: 255, threads: 3 }, 2 ** 20),
      cpu,
    );
    await expect(absent.matmul(normals(1, 1), normals(1, 1))).rejects.toThrow(
      /ONNX Runtime failed: .*cuda/is,
    );
  });
});
