import { Matrix } from "@tabwise/core";
import { estimatorChecks } from "@tabwise/core/testing";
import { describe, expect, test, vi } from "vitest";
import { RFM } from "../src/index.js";
import { failure, labelled, relativeError, sample } from "./helpers.js";

const { X, y } = sample(200);
const validation = sample(80, 4, 1);
const exactly = { returnBestParams: false, earlyStop: false };

/** A metric that gives these scores, one round after another. */
function scripted(scores, shouldMaximize = false) {
  const queue = [...scores];
  return {
    name: "scripted",
    displayName: "Scripted",
    shouldMaximize,
    task: "regression",
    compute: () => queue.shift(),
  };
}

test.each(estimatorChecks({ task: "regression", create: () => new RFM(), load: RFM.load }))(
  "$name",
  async ({ run }) => {
    await expect(run()).resolves.toBeUndefined();
  },
);

describe("the loop", () => {
  test("iters is the number of updates, with one more solve", async () => {
    const onIteration = vi.fn();
    const rfm = await new RFM({ iters: 3, returnMs: true, ...exactly }).fit(X, y, {
      validation,
      onIteration,
    });
    expect(onIteration.mock.calls.map(([round]) => round)).toEqual(
      rfm.scores.map((score, iteration) => ({ iteration, score })),
    );
    expect([rfm.scores.length, rfm.Ms.length, rfm.bestIteration]).toEqual([4, 3, 3]);
    expect(rfm.Ms[2]).toEqual(rfm.M);
    expect(rfm.scores[3]).toBe(await rfm.score(validation.X, validation.y));
  });

  test("the AGOP is one step ahead of M, and is the gradients' outer product", async () => {
    const [one, two] = await Promise.all([1, 2].map((iters) => new RFM({ iters, ...exactly }).fit(X, y)));
    const gradients = (await one.gradients(X)).toArray();
    const outer = [0, 1, 2, 3].flatMap((i) =>
      [0, 1, 2, 3].map((j) => gradients.reduce((sum, g) => sum + g[i] * g[j], 0)),
    );
    expect(
      relativeError(
        (await one.agop()).data,
        outer.map((value) => value / Math.max(...outer)),
      ),
    ).toBeLessThan(1e-10);
    expect(relativeError((await one.agop()).data, two.M.data)).toBeLessThan(1e-7);
  });

  test.each([
    ["the best round wins, and a tie keeps the earlier", [3, 2, 2, 2.1], {}, [1, 4]],
    ["a score past the multiplier stops it", [3, 2, 2.3, 1], {}, [1, 3]],
    ["it does not stop unless asked", [3, 2, 2.3, 1], { earlyStop: false }, [3, 4]],
    ["it stops early also when the last round is kept", [3, 2, 2.3, 1], { returnBestParams: false }, [2, 3]],
    ["a wider multiplier lets it go on", [3, 2, 2.3, 1], { earlyStopMultiplier: 1.2 }, [3, 4]],
    ["negative scores that improve do not stop it", [-1, -2, -1.9, -3], {}, [3, 4]],
  ])("%s", async (_, scores, options, wanted) => {
    const rfm = await new RFM({ iters: 3, tuningMetric: scripted(scores), ...options }).fit(X, y, {
      validation,
    });
    expect([rfm.bestIteration, rfm.scores.length]).toEqual(wanted);
  });

  test("a maximised metric stops below the best over the multiplier", async () => {
    const rfm = await new RFM({ tuningMetric: scripted([0.8, 0.88, 0.81, 0.79, 1], true) }).fit(X, y, {
      validation,
    });
    expect([rfm.bestIteration, rfm.scores.length]).toEqual([1, 4]);
  });

  test("when the first round wins, M is the identity", async () => {
    const rfm = await new RFM({ iters: 2, tuningMetric: scripted([1, 1.05, 1.05]) }).fit(X, y, {
      validation,
    });
    expect(rfm.M.toArray()).toEqual([0, 1, 2, 3].map((i) => [0, 1, 2, 3].map((j) => Number(i === j))));
    expect(await rfm.predict(X)).toEqual(await (await new RFM({ iters: 0 }).fit(X, y)).predict(X));
  });

  test("a time limit that has passed still leaves two solves", async () => {
    expect((await new RFM({ timeLimit: 1e-9, earlyStop: false }).fit(X, y)).scores).toHaveLength(2);
  });

  test("rows are held out only if a score is needed", async () => {
    expect([(await new RFM().fit(X, y)).rows, (await new RFM(exactly).fit(X, y)).rows]).toEqual([160, 200]);
  });

  test("agopPower sets the power of M that multiplies the rows", async () => {
    const rfm = await new RFM({ iters: 1, agopPower: 1, ...exactly }).fit(X, y);
    const times = (rows) =>
      rows.map((row) => rfm.M.toArray().map((m) => m.reduce((sum, value, j) => sum + value * row[j], 0)));
    const plain = await new RFM({ iters: 0 }).fit(times(X), y);
    expect(
      relativeError(await rfm.predict(validation.X), await plain.predict(times(validation.X))),
    ).toBeLessThan(1e-8);
  });

  test("the AGOP's rows are a seeded sample, not the first ones", async () => {
    // In the first half of the rows only column 0 matters, and in the second half only column 1.
    const rows = sample(400, 3).X.map(([a, b], row) => [a, b, row < 200 ? -20 : 20]);
    const targets = rows.map(([a, b, half]) => (half < 0 ? a : b));
    const train = (seed) =>
      new RFM({ iters: 1, totalPointsToSample: 100, diag: true, seed, ...exactly }).fit(rows, targets);
    const [{ M }, again, other] = [await train(0), await train(0), await train(1)];
    expect(Math.min(M.get(0, 0), M.get(1, 1))).toBeGreaterThan(0.5);
    expect(again.M).toEqual(M);
    expect(other.M).not.toEqual(M);
  });

  test.each(["l2", "l1", "l1_power"])("every output shapes M: %s", async (kernel) => {
    const { M } = await new RFM({ kernel, iters: 1, ...exactly }).fit(
      X,
      X.map(([a, , c]) => [a, c]),
    );
    expect(Math.min(M.get(0, 0), M.get(2, 2))).toBeGreaterThan(0.7);
    expect(Math.max(M.get(1, 1), M.get(3, 3))).toBeLessThan(0.1);
  });

  test("sum-power with an exponent below 1 learns a finite M from tied coordinates", async () => {
    const { M } = await new RFM({ kernel: "l1_power", exponent: 0.7, iters: 2, diag: true, ...exactly }).fit(
      X.map((row) => row.map(Math.round)),
      y,
    );
    expect([M.get(0, 0), M.data.every(Number.isFinite)]).toEqual([expect.closeTo(1, 6), true]);
  });
});

describe("under a classification metric", () => {
  const binary = labelled(200);

  test("class indexes come back as class indexes, with probabilities", async () => {
    const rfm = await new RFM({ tuningMetric: "accuracy" }).fit(binary.X, binary.y);
    const unseen = labelled(100, 4, 2);
    const predictions = await rfm.predict(unseen.X);
    expect(Array.from(predictions)).toEqual(
      (await rfm.predictProba(unseen.X)).toArray().map(([no, yes]) => Number(yes > no)),
    );
    expect(await rfm.score(unseen.X, unseen.y)).toBeGreaterThan(0.8);
  });

  test("rows of numbers are taken as already encoded", async () => {
    const soft = y.map((value) => [0.5 + Math.tanh(value) / 2]);
    const [classifier, regressor] = await Promise.all(
      ["brier", "mse"].map((tuningMetric) => new RFM({ tuningMetric, iters: 0 }).fit(X, soft)),
    );
    expect(await classifier.predict(validation.X)).toEqual(await regressor.predict(validation.X));
  });

  test("other labels are refused", async () => {
    await expect(
      new RFM({ tuningMetric: "f1" }).fit(
        X,
        binary.y.map((label) => 2 * label - 1),
      ),
    ).rejects.toEqual(failure("INVALID_INPUT", /-1 at row \d.*XRFMClassifier/));
    await expect((await new RFM().fit(X, y)).predictProba(X)).rejects.toThrow(/is a regression/);
  });
});

describe("a kernel of one's own", () => {
  const distance = (x, z) => Math.hypot(...x.map((value, j) => value - z[j]));
  const mine = { name: "mine", evaluate: (x, z) => Math.exp(-distance(x, z) / 10) };
  const gradient = (x, z, out) =>
    out.set(z.map((value, j) => (-mine.evaluate(x, z) * (value - x[j])) / (10 * distance(x, z))));
  const few = sample(90);

  test.each([
    ["finite differences", mine, {}],
    ["its own gradient", { ...mine, gradient }, { diag: true, centerGrads: true }],
  ])("learns what the built-in one does, through %s", async (_, kernel, options) => {
    const [own, builtIn] = await Promise.all(
      [kernel, "l2"].map((each) =>
        new RFM({ kernel: each, iters: 2, ...options, ...exactly }).fit(few.X, few.y),
      ),
    );
    expect(relativeError(await own.predict(validation.X), await builtIn.predict(validation.X))).toBeLessThan(
      1e-5,
    );
  });

  test("is passed again to load, which names it otherwise", async () => {
    const rfm = await new RFM({ kernel: mine, iters: 1 }).fit(few.X, few.y);
    expect(await RFM.load(rfm.save(), { kinds: [mine] }).predict(X)).toEqual(await rfm.predict(X));
    expect(() => RFM.load(rfm.save())).toThrow(failure("WRONG_MODEL_KIND", /kernel "mine".*kinds/));
  });
});

test("a metric of one's own is needed again only to score", async () => {
  const tuningMetric = {
    ...scripted([]),
    compute: ({ targets, predictions }) =>
      Math.max(...targets.data.map((value, i) => Math.abs(value - predictions.data[i]))),
  };
  const rfm = await new RFM({ tuningMetric }).fit(X, y, { validation });
  expect(await RFM.load(rfm.save(), { kinds: [tuningMetric] }).score(validation.X, validation.y)).toBe(
    Math.min(...rfm.scores),
  );
  expect(await RFM.load(rfm.save()).predict(X)).toEqual(await rfm.predict(X));
  await expect(RFM.load(rfm.save()).score(X, y)).rejects.toEqual(
    failure("WRONG_MODEL_KIND", /tuningMetric "scripted"/),
  );
});

test("float32 matrices are accepted, and several outputs come back as a Matrix", async () => {
  const rfm = await new RFM().fit(
    new Matrix(Float32Array.from(X.flat()), 200, 4),
    new Matrix(Float32Array.from(y.flatMap((value) => [value, -value])), 200, 2),
  );
  const predictions = await rfm.predict(X.slice(0, 3));
  expect(predictions).toMatchObject({ rows: 3, columns: 2, data: expect.any(Float64Array) });
  expect(predictions.get(0, 0)).toBeCloseTo(-predictions.get(0, 1), 9);
});

test.each([
  [{ ridge: 1 }, /Unknown RFM option "ridge"/],
  [{ solver: "cholesky " }, /Did you mean "cholesky"/],
  [{ tuningMetric: "msee" }, /Did you mean "mse"/],
  [{ tuningMetric: "top_agop_vector_aux" }, /Did you mean "top_agop_vector_auc"/],
  [{ tuningMetric: "top_agop_vectors_ols_auc" }, /needs the option topK/],
  [{ kernel: "lpq" }, /needs normP/],
  [{ kernel: "l1_power", bandwidthMode: "adaptive" }, /no single distance to adapt to/],
  [{ solver: "log_reg" }, /needs .* a classification metric/],
  [{ backend: "tpu" }, /Unknown backend "tpu"/],
])("%j is refused at once", (options, message) => expect(() => new RFM(options)).toThrow(message));
