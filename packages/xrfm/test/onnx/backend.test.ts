import { createOnnxBackend } from "@tabwise/tensor/onnx";
import { expect, test } from "vitest";
import { XRFMClassifier, XRFMRegressor } from "../../src/index.js";
import { labelled, relativeError, sample } from "../helpers.js";

const backend = await createOnnxBackend({ threads: 1 });
const unseen = sample(100, 4, 1).X;

/** Counts the solves that ran as graphs: the host's are direct, and take no steps. */
async function fitBoth(model, { X, y }) {
  const steps = [];
  const counting = new Proxy(backend, {
    get: (target, name) => {
      if (typeof target[name] !== "function") return target[name];
      return name !== "kernelSolve"
        ? target[name].bind(target)
        : async (...given) => {
            const solution = await target.kernelSolve(...given);
            steps.push(solution.steps);
            return solution;
          };
    },
  });
  const [onnx, cpu] = [
    await model.with({ backend: counting }).fit(X, y),
    await model.with({ threads: 1 }).fit(X, y),
  ];
  expect(steps.filter((count) => count > 0).length).toBeGreaterThan(1);
  expect(onnx.warnings).toEqual([]);
  return { onnx, cpu };
}

test("a whole tree fits on ONNX graphs, and agrees with the cpu backend", async () => {
  const options = {
    iters: 2,
    returnBestParams: false,
    solver: "cg",
    maxLeafSize: 160,
    splitMethod: "pca",
    splitTemperature: 0.1,
    bandwidthMode: "adaptive",
  };
  const { onnx, cpu } = await fitBoth(new XRFMRegressor(options), sample(360));
  expect(onnx.leaves).toHaveLength(2);
  expect(relativeError(await onnx.predict(unseen), await cpu.predict(unseen))).toBeLessThan(0.01);
  expect(
    relativeError(await XRFMRegressor.load(onnx.save()).predict(unseen), await onnx.predict(unseen)),
  ).toBeLessThan(1e-4);
});

test("so does a logistic classifier with another kernel", async () => {
  const model = new XRFMClassifier({
    iters: 1,
    returnBestParams: false,
    kernel: "l1",
    solver: "log_reg",
    reg: 0.1,
  });
  const { onnx, cpu } = await fitBoth(model, labelled(850));
  expect(
    relativeError((await onnx.predictProba(unseen)).data, (await cpu.predictProba(unseen)).data),
  ).toBeLessThan(0.01);
});
