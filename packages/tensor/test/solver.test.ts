import { Matrix } from "@tabwise/core";
import { stackRows } from "@tabwise/core/toolkit";
import { expect, test } from "vitest";
import { getBackend } from "../src/index.js";
import { referenceBackend } from "../src/testing.js";
import { laplace, normals, problem, relativeError } from "./helpers.js";
import { residualOf } from "./residual.js";

const cpu = await getBackend("cpu", { threads: 2 });

async function solveAndPredict(system, backend = cpu) {
  const warnings = [];
  const solution = await backend.kernelSolve(system, { onWarning: (warning) => warnings.push(warning) });
  const f = { kernel: system.kernel, centres: system.points, ...solution };
  return {
    ...solution,
    warnings,
    f,
    predictions: (await backend.kernelProduct(f, normals(200, system.points.columns, 9))).data,
  };
}

test.each([
  ["few columns", problem(2500, 3)],
  ["many columns", problem(2500, 30)],
  ["several outputs", problem(1500, 8, 7)],
])("iteration matches the direct solve in few steps: %s", async (_, system) => {
  const [iterated, direct] = [
    await solveAndPredict(system),
    await solveAndPredict({ ...system, method: "direct" }),
  ];
  expect(relativeError(iterated.predictions, direct.predictions)).toBeLessThan(2e-3);
  expect(iterated).toMatchObject({ precision: "single", warnings: [] });
  expect(iterated.steps).toBeGreaterThan(1);
  expect(iterated.steps).toBeLessThan(16);
  expect(direct.steps).toBe(0);
});

test("a large mean in the targets does not loosen the tolerance", async () => {
  const system = problem(1000, 4);
  const targets = new Matrix(
    system.targets.data.map((value) => value + 200),
    1000,
    1,
  );
  const [iterated, direct] = [
    await solveAndPredict({ ...system, targets }),
    await solveAndPredict({ ...system, targets, method: "direct" }),
  ];
  const centred = ({ predictions }) => predictions.map((value) => value - 200);
  expect(relativeError(centred(iterated), centred(direct))).toBeLessThan(5e-3);
});

test("a smooth kernel with a tiny ridge moves to float64 and stays accurate", async () => {
  const system = { ...problem(1500, 3), kernel: { ...laplace, bandwidth: 200, exponent: 1.4 }, ridge: 1e-6 };
  const [iterated, direct] = [
    await solveAndPredict(system),
    await solveAndPredict({ ...system, method: "direct" }),
  ];
  expect(iterated.precision).toBe("double");
  expect(relativeError(iterated.predictions, direct.predictions)).toBeLessThan(3e-3);
  expect(iterated.warnings.map(({ code }) => code)).not.toContain("RIDGE_RAISED");
});

test.each(["direct", "cg"])(
  "a singular system gets a slightly larger ridge, and a warning: %s",
  async (method) => {
    const { points, targets } = problem(150, 3);
    const twice = {
      kernel: laplace,
      points: stackRows(points, points),
      targets: stackRows(targets, normals(150, 1, 5)),
      ridge: 0,
      method,
    };
    const { warnings, f } = await solveAndPredict(twice);
    expect(warnings).toEqual([
      { code: "RIDGE_RAISED", message: expect.stringMatching(/ridge of 0\.0, so 1\.0e-(10|9|8) was used/) },
    ]);
    const means = targets.data.map((value, row) => (value + twice.targets.data[150 + row]) / 2);
    expect(relativeError((await cpu.kernelProduct(f, points)).data, means)).toBeLessThan(0.01);
  },
);

test("an indefinite kernel is solved with a ridge that makes it definite, and says so", async () => {
  const { warnings, predictions } = await solveAndPredict({
    ...problem(600, 3),
    kernel: { ...laplace, bandwidth: 1, exponent: 4 },
  });
  expect(warnings.map(({ code }) => code)).toEqual(["RIDGE_RAISED"]);
  expect(predictions.every(Number.isFinite)).toBe(true);
});

test("a matrix that no ridge can mend is an error", async () => {
  const block = async ([top, bottom], [left, right]) =>
    new Matrix(
      new Float64Array((bottom - top) * (right - left)).fill(Number.NaN),
      bottom - top,
      right - left,
    );
  await expect(cpu.kernelSolve({ block, targets: normals(5, 1), ridge: 1e-3 })).rejects.toMatchObject({
    code: "NOT_CONVERGED",
  });
});

// With many columns, stored distances are also reused for the preconditioner and the gradients.
test.each([12, 90])(
  "neither the threads nor the budget change a single bit, at %i columns",
  async (columns) => {
    const system = problem(2100, columns, 2);
    const results = [];
    // 8 MB holds only part of this kernel matrix.
    for (const options of [{ threads: 1 }, { threads: 3 }, { threads: 2, memoryBudget: 8e6 }]) {
      const backend = await getBackend("cpu", options);
      const { weights, predictions, f } = await solveAndPredict(system, backend);
      results.push([weights.data, predictions, (await backend.gradientOuterProduct(f, system.points)).data]);
    }
    expect(results[1]).toEqual(results[0]);
    expect(results[2]).toEqual(results[0]);
  },
);

test("a row's prediction does not depend on the rows beside it", async () => {
  const centres = normals(300, 20);
  const f = { kernel: laplace, centres, weights: normals(300, 2, 1), frozen: true };
  const points = stackRows(normals(3, 20, 2), Matrix.from([centres.row(7), centres.row(8)]));
  const together = await cpu.kernelProduct(f, points);
  for (let row = 0; row < points.rows; row++) {
    expect((await cpu.kernelProduct(f, Matrix.from([points.row(row)]))).data).toEqual(together.row(row));
  }
});

test.each([
  { rows: 700, columns: 3, outputs: 1 },
  { rows: 1300, columns: 40, outputs: 5 },
  { rows: 130, columns: 300, outputs: 2 },
  { rows: 600, columns: 2, outputs: 32 },
])("the smallest budget that checkCapacity accepts is enough: %o", async (size) => {
  const accepts = async (memoryBudget) => {
    const backend = await getBackend("cpu", { threads: 2, memoryBudget });
    return Promise.resolve()
      .then(() => backend.checkCapacity(size))
      .then(
        () => true,
        () => false,
      );
  };
  let memoryBudget = 1e5;
  while (!(await accepts(memoryBudget))) memoryBudget *= 1.01;
  const backend = await getBackend("cpu", { threads: 2, memoryBudget });
  const system = problem(size.rows, size.columns, size.outputs);
  const { f, warnings } = await solveAndPredict(system, backend);
  expect(warnings).toEqual([]);
  expect((await backend.gradientOuterProduct(f, system.points, { diagonal: true })).columns).toBe(
    size.columns,
  );
});

test("a solve that cannot fit is refused with the sizes and the remedies", async () => {
  const small = await getBackend("cpu", { memoryBudget: 2 ** 20 });
  await expect(small.kernelSolve({ ...problem(2000, 3), method: "direct" })).rejects.toMatchObject({
    code: "MEMORY_BUDGET",
    message: expect.stringMatching(
      /2000 rows .* needs at least 1\d\.\d MiB .* budget is 1 MiB.*memoryBudget.*solver "auto"/,
    ),
  });
});

test("the centred outer product does not depend on the blocks that gradients stream through", async () => {
  const f = { kernel: laplace, centres: normals(20, 3), weights: normals(20, 2, 1) };
  // More points than one block holds, and with another mean gradient in each block.
  const points = Matrix.from(
    normals(5000, 3, 2)
      .toArray()
      .sort(([a], [b]) => a - b),
  );
  const [found, wanted] = await Promise.all(
    [cpu, referenceBackend].map((backend) => backend.gradientOuterProduct(f, points, { centred: true })),
  );
  expect(relativeError(found.data, wanted.data)).toBeLessThan(1e-5);
});

test("a K of three bytes an entry gives a sound solution, whatever part of it is stored", async () => {
  const system = problem(3100, 4);
  const solveWithin = async (memoryBudget) =>
    (await getBackend("cpu", { memoryBudget, native: false })).kernelSolve(system);
  // Its 1,225 tiles take 20 MB in float32, and 15 MB when packed.
  const [whole, packed, partial] = await Promise.all([1e9, 21e6, 8e6].map(solveWithin));
  expect(await residualOf(system, whole.weights)).toBeLessThan(1.1e-3);
  expect(packed).toEqual(whole);
  expect(partial).toEqual(whole);
});
