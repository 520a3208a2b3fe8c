import { Matrix } from "@tabwise/core";
import type { Backend, Solution } from "../backend.js";
import { type BackendCheck, backendChecks } from "./conformance.js";
import { normals } from "./samples.js";

const JOBS = [
  ...(["matmul", "kernelMatrix", "distances", "kernelProduct", "kernelGradients"] as const),
  ...(["gradientOuterProduct", "weightedOuterProduct", "kernelSolve"] as const),
];

type Job = (...values: unknown[]) => Promise<Matrix | Solution>;

const numbersOf = (result: Matrix | Solution): Float64Array =>
  ("weights" in result ? result.weights : result).data;

/** A backend with the name and the limits of `model`, whose jobs are those that `jobOf` gives. */
function withJobs(model: Backend, jobOf: (name: (typeof JOBS)[number]) => Job): Backend {
  const { name, memoryBudget } = model;
  return {
    name,
    memoryBudget,
    checkCapacity: (size) => model.checkCapacity(size),
    ...Object.fromEntries(JOBS.map((job) => [job, jobOf(job)])),
  } as Backend;
}

/** A backend that shows the numbers of each result to `note`. */
export function observed(backend: Backend, note: (numbers: Float64Array) => void): Backend {
  return withJobs(backend, (name) => async (...values) => {
    const result = await (backend[name] as Job).apply(backend, values);
    note(numbersOf(result));
    return result;
  });
}

/** A backend that runs each job on both, and rejects unless they give the same bits. */
export function inStep(first: Backend, second: Backend): Backend {
  return withJobs(first, (name) => async (...values) => {
    const results = await Promise.all([first, second].map((each) => (each[name] as Job).apply(each, values)));
    const [found, wanted] = results.map(numbersOf);
    const at = found.findIndex((value, i) => !Object.is(value, wanted[i]));
    if (at >= 0)
      throw new Error(`${name}: entry ${at} is ${found[at]} on one backend and ${wanted[at]} on the other.`);
    return results[0];
  });
}

/** The conformance suite, and jobs too large for the reference backend, which only another backend's bits can judge. */
export function sameBitsChecks(): BackendCheck[] {
  const kernel = { family: "lpq", normP: 2, exponent: 1, bandwidth: 10 } as const;
  const sizes = [
    { rows: 700, columns: 3, outputs: 1 },
    { rows: 523, columns: 33, outputs: 3 },
    { rows: 450, columns: 70, outputs: 7 },
  ];
  const fits = sizes.flatMap(({ rows, columns, outputs }) =>
    [kernel, { ...kernel, normP: 1.3, exponent: 0.9 }].map(
      (spec): BackendCheck => ({
        name: `a round of a fit with p = ${spec.normP}, on ${rows} × ${columns} with ${outputs} outputs`,
        async run(backend): Promise<void> {
          const { data } = await backend.matmul(normals(rows, columns, 1), normals(columns, columns, 2));
          // Every ninth row lies just beside the one before it, where distances and gradients cancel.
          const beside = (value: number, i: number): number =>
            Math.floor(i / columns) % 9 === 8 ? data[i - columns] + 1e-3 * value : value;
          const points = new Matrix(data.map(beside), rows, columns);
          const system = { kernel: spec, points, targets: normals(rows, outputs, 3), ridge: 0.01 };
          const { weights } = await backend.kernelSolve(system);
          for (const precision of ["single", "double"] as const) {
            const f = { kernel: spec, centres: points, weights, precision };
            await backend.gradientOuterProduct(f, points);
            await backend.kernelProduct(f, normals(77, columns, 4));
          }
          // So small a ridge on so smooth a kernel needs the float64 iteration.
          await backend.kernelSolve({ ...system, kernel: { ...spec, bandwidth: 1e5 }, ridge: 1e-7 });
        },
      }),
    ),
  );
  const packed = [1, 5].map(
    (outputs): BackendCheck => ({
      name: `a solve for ${outputs} outputs, with a K so large that it may be packed`,
      async run(backend): Promise<void> {
        await backend.kernelSolve({
          kernel,
          points: normals(3100, 3, 1),
          targets: normals(3100, outputs, 2),
          ridge: 0.1,
        });
      },
    }),
  );
  return [...backendChecks(), ...fits, ...packed];
}
