import { Matrix, Rng } from "@tabwise/core";
import { getBackend } from "@tabwise/tensor";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { XRFMClassifier, XRFMRegressor } from "../src/index.js";
import { partition } from "../src/tree/cut.js";
import { SPLIT_METHODS } from "../src/tree/directions.js";
import { failure, labelled, recordingExecutor, relativeError, sample } from "./helpers.js";

const { X, y } = sample(400);
const validation = sample(100, 4, 1);
const small = { maxLeafSize: 100, iters: 1, refillSize: 0, preprocess: false, useTemperatureTuning: false };
const train = (options, rows = X, targets = y) =>
  new XRFMRegressor({ ...small, ...options }).fit(rows, targets, { validation });
const sizes = (model) => model.leaves.map(({ rows }) => rows);
const alongFirst = { splitMethod: "fixed_vector", fixedVector: [1, 0, 0, 0] };

describe("split methods", () => {
  // The target depends on column 2 alone, and the rows vary most along column 1.
  const stretched = sample(400, 4, 2).X.map(([a, b, c, d]) => [a / 10, 3 * b, c, d / 10]);
  const firstDirection = async (
    options,
    Estimator = XRFMRegressor,
    targets = stretched.map((row) => row[2]),
  ) => {
    const { executor, splits } = recordingExecutor();
    await new Estimator({ ...small, maxLeafSize: 399, iters: 0, executor, ...options }).fit(
      stretched,
      targets,
      { validation: { X: stretched, y: targets } },
    );
    return splits[0].output;
  };

  test.each([
    ["top_vector_agop_on_subset", 2],
    ["random_agop_on_subset", 2],
    ["top_pc_agop_on_subset", 2],
    ["linear", 2],
    ["rf_criterion", 2],
    ["pca", 1],
    ["random_pca", 1],
  ])("%s leans along column %i", async (splitMethod, column) => {
    const directions = await Promise.all(
      Array.from({ length: 21 }, (_, seed) => firstDirection({ splitMethod, seed })),
    );
    for (const direction of directions) expect(Math.hypot(...direction)).toBeCloseTo(1, 9);
    const leanings = directions.map((direction) => Math.abs(direction[column])).sort();
    expect(leanings[10]).toBeGreaterThan(splitMethod.startsWith("random") ? 0.8 : 0.99);
  });

  test("a diagonal split model cuts across the axis that matters", async () => {
    expect([...(await firstDirection({ defaultRfmParams: { diag: true, iters: 1 } }))]).toEqual([0, 0, 1, 0]);
  });

  test("linear follows the labels when the targets are one-hot", async () => {
    const classes = stretched.map(([, , c]) => Number(c > -0.5) + Number(c > 0.5));
    const direction = await firstDirection(
      { splitMethod: "linear", preprocess: true },
      XRFMClassifier,
      classes,
    );
    expect(Math.abs(direction[2])).toBeGreaterThan(0.98);
  });

  test("random_global_agop draws through the previous attempt's M", async () => {
    const { executor, splits } = recordingExecutor();
    await train(
      {
        splitMethod: "random_global_agop",
        nTreeIters: 1,
        maxLeafSize: 200,
        returnBestParams: false,
        executor,
      },
      X,
      X.map(([a]) => a),
    );
    expect(splits[0].input.previousM).toBeUndefined();
    expect(Math.abs(splits[1].output[0])).toBeGreaterThan(0.9);
  });

  test.each(SPLIT_METHODS)("%s gives a balanced tree that learns", async (splitMethod) => {
    const model = await train(splitMethod === "fixed_vector" ? alongFirst : { splitMethod });
    expect(sizes(model)).toEqual([100, 100, 100, 100]);
    expect(await model.score(validation.X, validation.y, "r2")).toBeGreaterThan(0.8);
  });

  test("a function of one's own chooses the direction, and is not needed to predict", async () => {
    const firstColumn = ({ X: rows }) => Array.from({ length: rows.columns }, (_, j) => Number(j === 0));
    const model = await train({ splitMethod: firstColumn });
    expect(await XRFMRegressor.load(model.save()).predict(X)).toEqual(
      await (await train(alongFirst)).predict(X),
    );
    await expect(train({ splitMethod: () => [1] })).rejects.toEqual(
      failure("SHAPE_MISMATCH", /splitMethod has 1 value, but must be 4 finite/),
    );
  });

  test("the split model solves once, on at most a leaf's rows, whatever the leaves do", async () => {
    const { executor, splits } = recordingExecutor();
    const defaultRfmParams = { bandwidth: 3 };
    await train({ executor, iters: 2, kernel: "l1", defaultRfmParams });
    expect(splits.map(({ input }) => input.X.rows)).toEqual([100, 100, 100]);
    expect(splits[0].input.splitModel).toMatchObject({ iters: 0, kernel: "l2_high_dim", bandwidth: 3 });
    expect(defaultRfmParams).toEqual({ bandwidth: 3 });
  });
});

describe("cuts", () => {
  test("every row is given to the side that it is routed to, and both sides shrink", async () => {
    const values = fc.array(fc.integer({ min: 0, max: 6 }), { minLength: 2, maxLength: 40 });
    const property = fc.asyncProperty(
      values,
      fc.constantFrom(0, 0.1, 0.25, 0.49),
      async (column, overlap) => {
        const parts = await partition(
          Matrix.from(column.map((value) => [value])),
          Int32Array.from(column.keys()),
          Float64Array.of(1),
          overlap,
        );
        expect(parts === undefined).toBe(new Set(column).size === 1);
        if (!parts) return;
        const sideOf = (value) => (value <= parts.cut.threshold ? parts.left : parts.right);
        for (const [row, value] of column.entries()) expect(sideOf(value)).toContain(row);
        expect(new Set(column.map(sideOf)).size).toBe(2);
        expect(Math.max(parts.left.length, parts.right.length)).toBeLessThan(column.length);
        if (overlap === 0) expect(parts.left.length + parts.right.length).toBe(column.length);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test("a node too large to sort at once is cut at its median too", async () => {
    const values = new Float64Array(new Rng(0).permutation(200_001));
    const { cut, left, right } = await partition(
      new Matrix(values, values.length, 1),
      new Int32Array(values.keys()),
      Float64Array.of(1),
      0,
    );
    expect([cut.threshold, cut.width, left.length, right.length]).toEqual([
      100_000, 100_000, 100_001, 100_000,
    ]);
    expect(left.every((row) => values[row] <= 100_000)).toBe(true);
  });

  test("a column of 0 and 1 leaves no leaf unreachable", async () => {
    const rows = X.map((row, i) => row.with(0, Number(i % 5 > 0)));
    const model = await train({ ...alongFirst, iters: 0, reg: 1e-8 }, rows);
    expect(Math.max(...sizes(model))).toBeLessThanOrEqual(100);
    // With no ridge, a leaf reproduces exactly the rows that it was given.
    expect(relativeError(await model.predict(rows), y)).toBeLessThan(1e-5);
  });

  test("identical rows end in one leaf, with a warning", async () => {
    const model = await train(
      { iters: 0 },
      X.map((row, i) => (i < 390 ? [1, 2, 3, 4] : row)),
    );
    expect(Math.max(...sizes(model))).toBe(390);
    expect(model.warnings.map(({ code }) => code)).toEqual(["OVERSIZED_LEAF"]);
    const mean = y.slice(0, 390).reduce((sum, value) => sum + value) / 390;
    // Float32 may blur a prediction by 0.3% of the targets' spread, which is about 0.8.
    expect(Math.abs((await model.predict([[1, 2, 3, 4]]))[0] - mean)).toBeLessThan(0.003 * 0.8);
  });

  test("numberOfSplits splits the largest leaf first", async () => {
    expect(sizes(await train({ maxLeafSize: 1000, numberOfSplits: 3 }))).toEqual([100, 100, 100, 100]);
    expect(sizes(await train({ maxLeafSize: 1000, numberOfSplits: 2 })).sort()).toEqual([100, 100, 200]);
    expect(sizes(await train({ numberOfSplits: 50, iters: 0 }, X.slice(0, 3), y.slice(0, 3)))).toEqual([
      1, 1, 1,
    ]);
  });

  test("overlap widens both children, and is refused where the tree would not end", async () => {
    expect(sizes(await train({ maxLeafSize: 300, overlapFraction: 0.1 }))).toEqual([240, 240]);
    expect(() => new XRFMRegressor({ overlapFraction: 0.5 })).toThrow(/children are smaller/);
    await expect(train({ overlapFraction: 0.49 })).rejects.toEqual(
      failure("LIMIT_EXCEEDED", /overlapFraction 0.49/),
    );
  });

  test("leaves refill their validation rows, up to a fifth, and the root never does", async () => {
    const counts = async (options) => {
      const { executor, leaves } = recordingExecutor();
      await train({ ...alongFirst, executor, ...options });
      return leaves.map(({ input }) => [input.training.X.rows, input.validation.X.rows]);
    };
    const right = validation.X.filter(
      ([a]) => a > X.map(([value]) => value).sort((p, q) => p - q)[199],
    ).length;
    expect(await counts({ maxLeafSize: 200, refillSize: 1500 })).toEqual([
      [160, 140 - right],
      [160, 40 + right],
    ]);
    expect(await counts({ maxLeafSize: 200, refillSize: 70 })).toEqual([
      [230 - right, 70],
      [130 + right, 70],
    ]);
    expect(await counts({ maxLeafSize: 400, refillSize: 1500, nTreeIters: 2, nTrees: 3 })).toEqual([
      [400, 100],
    ]);
  });
});

describe("routing", () => {
  test("a soft prediction is the logistic blend of the two leaves", async () => {
    const options = { ...alongFirst, maxLeafSize: 200, iters: 0, keepWeightFracInPredict: 1 };
    const sorted = X.map(([a]) => a).sort((a, b) => a - b);
    const quartile = (at) =>
      sorted[Math.floor(at)] + (at % 1) * (sorted[Math.ceil(at)] - sorted[Math.floor(at)]);
    const side = async (keep) =>
      (
        await train(
          { iters: 0, maxLeafSize: 200 },
          X.filter(([a]) => keep(a)),
          y.filter((_, row) => keep(X[row][0])),
        )
      ).predict(validation.X);
    const [left, right] = [await side((a) => a <= sorted[199]), await side((a) => a > sorted[199])];
    const wanted = validation.X.map(
      ([a], row) =>
        left[row] +
        (right[row] - left[row]) /
          (1 + Math.exp(-(a - sorted[199]) / (0.5 * (quartile(299.25) - quartile(99.75))))),
    );
    expect(
      relativeError(await (await train({ ...options, splitTemperature: 0.5 })).predict(validation.X), wanted),
    ).toBeLessThan(1e-9);
    const hard = await (await train(options)).predict(validation.X);
    for (const limit of [{ maxLeafCountInEnsemble: 1 }, { keepWeightFracInPredict: 0 }]) {
      expect(
        await (await train({ ...options, splitTemperature: 0.5, ...limit })).predict(validation.X),
      ).toEqual(hard);
    }
  });

  test("tuning keeps the best temperature, and predicts with each leaf once", async () => {
    const tempTuningSpace = [0, 0.05, 0.2, 3];
    const scores = await Promise.all(
      tempTuningSpace.map(
        async (splitTemperature) => (await train({ splitTemperature, iters: 0 })).validation.score,
      ),
    );
    const backend = await getBackend();
    const products = vi.spyOn(backend, "kernelProduct");
    const model = await train({
      useTemperatureTuning: true,
      tempTuningSpace,
      iters: 0,
      splitMethod: "top_vector_agop_on_subset",
      backend,
    });
    expect([model.splitTemperature, model.validation.score]).toEqual([
      tempTuningSpace[scores.indexOf(Math.min(...scores))],
      Math.min(...scores),
    ]);
    expect(model.splitTemperature).toBeGreaterThan(0);
    // Once to validate the leaf, and once for all the temperatures.
    expect(products).toHaveBeenCalledTimes(2 * 4);
  });

  test("a given temperature stands, and gradients stay available", async () => {
    const model = await train({ useTemperatureTuning: true, splitTemperature: 2 });
    expect(model.splitTemperature).toBe(2);
    expect(await model.gradients(X)).toEqual(await (await train({})).gradients(X));
  });

  test("an AGOP metric keeps hard routing", async () => {
    const binary = labelled(400);
    const model = await new XRFMClassifier({
      maxLeafSize: 100,
      iters: 1,
      tuningMetric: "top_agop_vector_auc",
      nTreeIters: 1,
    }).fit(binary.X, binary.y);
    expect([model.splitTemperature, model.validation.metric]).toEqual([0, "brier"]);
    expect(await model.score(binary.X, binary.y)).toBeGreaterThan(0.8);
  });

  test("the label is the likeliest class, also across trees and soft routes", async () => {
    const three = labelled(400, 4, 0, [-0.5, 0.5]);
    const model = await new XRFMClassifier({
      maxLeafSize: 50,
      iters: 0,
      nTrees: 3,
      splitMethod: "random",
      splitTemperature: 1,
    }).fit(three.X, three.y);
    const rows = sample(500, 4, 3).X;
    expect(await model.predict(rows)).toEqual(
      (await model.predictProba(rows)).toArray().map((p) => p.indexOf(Math.max(...p))),
    );
  });
});

describe("several trees", () => {
  test("are averaged, which helps", async () => {
    const [one, four] = [
      await train({ splitMethod: "random" }),
      await train({ splitMethod: "random", nTrees: 4 }),
    ];
    expect(four.leaves.map(({ tree }) => tree)).toEqual(
      [0, 1, 2, 3].flatMap((tree) => [tree, tree, tree, tree]),
    );
    expect(four.validation.score).toBeLessThan(one.validation.score);
    expect(
      relativeError(
        await (await train({ ...alongFirst, nTrees: 3 })).predict(X),
        await (await train(alongFirst)).predict(X),
      ),
    ).toBeLessThan(1e-12);
  });

  test("more attempts at a tree never score worse", async () => {
    const scores = await Promise.all(
      [0, 2, 6].map(
        async (nTreeIters) => (await train({ splitMethod: "random", nTreeIters })).validation.score,
      ),
    );
    expect(scores).toEqual(scores.toSorted((a, b) => b - a));
    expect(scores[2]).toBeLessThan(scores[0]);
  });

  test("a time limit that has passed skips further trees, attempts and rounds", async () => {
    const { executor, leaves } = recordingExecutor();
    const model = await train({ nTrees: 5, nTreeIters: 5, iters: 5, timeLimit: 1e-9, executor });
    expect(leaves).toHaveLength(4);
    expect(model.leaves.map(({ scores }) => scores.length)).toEqual([2, 2, 2, 2]);
  });
});

test("the model depends on the seed, and not on the executor, the threads or other fits", async () => {
  const bytes = async (options) =>
    (await new XRFMRegressor({ maxLeafSize: 100, iters: 1, ...options }).fit(X, y)).save();
  const inline = await bytes({ threads: 1 });
  expect(await bytes({ executor: recordingExecutor().executor, threads: 3 })).toEqual(inline);
  expect(await (await train({ seed: 1, splitMethod: "random" })).predict(X)).not.toEqual(
    await (await train({ splitMethod: "random" })).predict(X),
  );
});
