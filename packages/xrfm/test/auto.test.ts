import { Rng, TabwiseError } from "@tabwise/core";
import { estimatorChecks } from "@tabwise/core/testing";
import { inlineExecutor } from "@tabwise/core/toolkit";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { AutoXRFMClassifier, AutoXRFMRegressor, XRFMRegressor } from "../src/index.js";
import { failure, labelled, sample } from "./helpers.js";

const QUICK = { nHyperoptSteps: 9, nCv: 2, threads: 1 };
const codesOf = (model) => model.warnings.map(({ code }) => code);
/** On a busy machine a second warning says that the limit was passed. */
const kindsOf = (model) => [...new Set(codesOf(model))];

describe.each([
  ["classification", AutoXRFMClassifier],
  ["regression", AutoXRFMRegressor],
])("%s", (task, Estimator) => {
  const subject = { task, create: () => new Estimator(QUICK), load: Estimator.load, acceptsMissing: true };
  test.each(estimatorChecks(subject))("$name", async ({ run }) => {
    await expect(run()).resolves.toBeUndefined();
  });
});

describe("the portfolio", () => {
  test("finds the large ridge that noisy targets need", async () => {
    const noisy = (rows, seed) => {
      const rng = new Rng(seed + 10);
      const { X } = sample(rows, 3, seed);
      return { X, y: X.map(([a]) => a + 2 * rng.normal()) };
    };
    const [training, test] = [noisy(300, 1), noisy(2000, 2)];
    const tuned = await new AutoXRFMRegressor({ nCv: 3 }).fit(training.X, training.y);
    const untuned = await new XRFMRegressor().fit(training.X, training.y);
    // The noise alone gives 4.
    expect(await tuned.score(test.X, test.y)).toBeLessThan(4.3);
    expect(await untuned.score(test.X, test.y)).toBeGreaterThan(4.5);
    expect(tuned.validation).toMatchObject({ metric: "mse", rows: 300 });
    expect(tuned.validation.score).toBeGreaterThan(3.3);
    expect((await tuned.featureImportance())[0].feature).toBe("x0");
  });

  test("does not fool itself on labels that are pure noise", async () => {
    const rng = new Rng(3);
    const records = sample(240, 5).X.map((row) => ({ ...row, code: `c${rng.integer(60)}` }));
    const model = await new AutoXRFMClassifier({ nCv: 3 }).fit(
      records,
      records.map(() => rng.integer(2)),
    );
    expect(model.validation.score).toBeGreaterThan(0.95 * model.validation.baseline);
  });

  test("lists its trials and members, trains them on all rows, and reports the best score", async () => {
    const { X, y } = sample(150);
    const reported = [];
    const model = await new AutoXRFMRegressor({ nHyperoptSteps: 20, nCv: 3 }).fit(X, y, {
      onProgress: ({ bestScore }) => reported.push(bestScore),
    });
    const { trials, members } = model;
    expect(trials).toHaveLength(20);
    expect(trials.every(({ rows }) => rows === 100)).toBe(true);
    expect(new Set(trials.map(({ options }) => options.kernel))).toEqual(new Set(["l2", "l1"]));
    const scores = reported.filter((score) => score !== undefined);
    expect(scores).toEqual(scores.toSorted((a, b) => b - a));
    expect(scores.at(-1)).toBe(Math.min(...trials.map(({ score }) => score)));
    expect(members.reduce((sum, { weight }) => sum + weight, 0)).toBeCloseTo(1, 12);
    expect(members.map(({ leaves }) => leaves[0].rows)).toEqual(members.map(() => 150));
    const again = AutoXRFMRegressor.load(model.save());
    expect([again.trials, again.members, again.validation]).toEqual([trials, members, model.validation]);
  });

  test("never trains on the caller's validation rows, and scores them as it will predict them", async () => {
    const [training, validation] = [sample(120), sample(50, 4, 1)];
    const model = await new AutoXRFMRegressor({ nHyperoptSteps: 9 }).fit(training.X, training.y, {
      validation,
    });
    expect(model.members[0].leaves[0].rows).toBe(120);
    expect(model.validation.score).toBeCloseTo(await model.score(validation.X, validation.y), 10);
    await expect(model.with({ nCv: 3 }).fit(training.X, training.y, { validation })).rejects.toThrow(
      /one or the other/,
    );
  });

  test("races a table of a few thousand rows on a share of them first", async () => {
    const { X, y } = sample(3000, 2);
    const model = await new AutoXRFMRegressor({ nHyperoptSteps: 6 }).fit(X, y);
    expect([model.trials.map(({ rows }) => rows), model.trainingRows]).toEqual([
      [750, 750, 750, 750, 750, 2000],
      3000,
    ]);
  });

  test("grows trees on a table larger than a leaf", async () => {
    const [{ X, y }, test] = [sample(400), sample(200, 4, 1)];
    const model = await new AutoXRFMRegressor({ nHyperoptSteps: 12, nCv: 1, maxLeafSize: 100 }).fit(X, y);
    expect(model.members[0].leaves).toHaveLength(4);
    expect(await model.score(test.X, test.y, "r2")).toBeGreaterThan(0.7);
  });

  test("a cluster that is lost while leaves are fitted ends the fit", async () => {
    const { X, y } = sample(200);
    const lost = new TabwiseError("CLUSTER_UNAVAILABLE", "gone");
    const executor = {
      map: (task, calls, context) =>
        task.name === "rfm/leaf" ? Promise.reject(lost) : inlineExecutor.map(task, calls, context),
    };
    await expect(
      new AutoXRFMRegressor({ nHyperoptSteps: 3, nCv: 1, maxLeafSize: 100, executor }).fit(X, y),
    ).rejects.toBe(lost);
  });

  test("fits several outputs, and a table too small to hold rows out", async () => {
    const { X, y } = sample(60);
    const pairs = y.map((value) => [value, 100 - value]);
    const predicted = await (await new AutoXRFMRegressor(QUICK).fit(X, pairs)).predict(X);
    expect(predicted.get(0, 0) + predicted.get(0, 1)).toBeCloseTo(100, 2);
    const tiny = await new AutoXRFMClassifier().fit(X.slice(0, 4), ["a", "b", "a", "b"]);
    expect([tiny.validation, codesOf(tiny)]).toEqual([undefined, ["NO_VALIDATION", "NOT_CALIBRATED"]]);
  });

  test.each(["auc", "logloss", "top_agop_vector_auc"])("tunes for %s", async (tuningMetric) => {
    const { X, y } = labelled(100);
    const model = await new AutoXRFMClassifier({ ...QUICK, tuningMetric, maxEnsembleSize: 1 }).fit(X, y);
    const scores = model.trials.map(({ score }) => score);
    const chosen = model.trials.find(({ options }) => options.reg === model.members[0].options.reg);
    expect(model.members).toHaveLength(1);
    expect(chosen.score).not.toBe((tuningMetric === "logloss" ? Math.max : Math.min)(...scores));
    expect(await model.score(X, y, "accuracy")).toBeGreaterThan(0.8);
  });

  test("calibrates, unless told not to", async () => {
    const { X, y } = labelled(100);
    const model = await new AutoXRFMClassifier(QUICK).fit(X, y);
    expect(await model.predictProba(X, { calibrated: false })).not.toEqual(await model.predictProba(X));
    const raw = AutoXRFMClassifier.load((await model.with({ calibration: false }).fit(X, y)).save());
    expect(await raw.predictProba(X, { calibrated: false })).toEqual(await raw.predictProba(X));
  });

  test.each([1, 3])("a class of one row keeps a little probability, with nCv %i", async (nCv) => {
    const { X, y } = labelled(60, 4, 0, [-0.3, 0.3]);
    const model = await new AutoXRFMClassifier({ ...QUICK, nCv }).fit(X, y.with(0, 9));
    const probabilities = await model.predictProba(X);
    expect([model.classes, codesOf(model).includes("CANDIDATE_FAILED")]).toEqual([[0, 1, 2, 9], false]);
    expect(probabilities.data.every((value) => value > 0)).toBe(true);
    expect(probabilities.get(1, 3)).toBeLessThan(0.1);
  });

  test("validation rows that lack a class do not rule it out", async () => {
    const { X, y } = labelled(90, 4, 0, [-0.3, 0.3]);
    const only = (...classes) => ({
      X: X.filter((_, row) => classes.includes(y[row])),
      y: y.filter((label) => classes.includes(label)),
    });
    for (const [validation, codes] of [
      [only(0, 1), []],
      [only(0), ["NOT_CALIBRATED"]],
    ]) {
      const model = await new AutoXRFMClassifier({ nHyperoptSteps: 3 }).fit(X, y, { validation });
      expect([new Set(await model.predict(X)).size, codesOf(model)]).toEqual([3, codes]);
    }
  });

  test("any small table gives finite predictions, with no failed candidate", async () => {
    const number = fc.oneof(
      fc.integer({ min: -2, max: 2 }),
      fc.double({ noNaN: true, noDefaultInfinity: true }),
    );
    const row = fc.record({
      a: fc.option(number),
      b: fc.integer({ min: 0, max: 50 }),
      c: fc.option(fc.constantFrom("u", "v", "w")),
      y: fc.oneof(fc.constant(0), fc.double({ min: -1, max: 1e6, noNaN: true })),
    });
    const property = fc.asyncProperty(
      fc.array(row, { minLength: 1, maxLength: 30, size: "max" }),
      async (rows) => {
        const X = rows.map(({ y: _, ...features }) => features);
        const y = rows.map((each) => each.y);
        const model = await new AutoXRFMRegressor({ nHyperoptSteps: 14, threads: 1 }).fit(X, y);
        expect(codesOf(model)).not.toContain("CANDIDATE_FAILED");
        expect((await AutoXRFMRegressor.load(model.save()).predict(X)).every(Number.isFinite)).toBe(true);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 12 });
  });
});

describe("a time limit", () => {
  const { X, y } = sample(700);

  test.each(["portfolio", "only_l2"])("that is over at once still gives a model: %s", async (space) => {
    const model = await new AutoXRFMRegressor({ space, timeLimit: 1e-6, nCv: 1 }).fit(X, y);
    expect([model.trials.length, kindsOf(model)]).toEqual([1, ["TIME_LIMIT"]]);
    expect(model.warnings[0].message).toContain("400 of the 700 rows");
    expect(model.validation.score).toBeLessThan(model.validation.baseline);
  });

  test("stops a fit that is under way, and the caller's abort still rejects", async () => {
    const hangingAfter = (count, onHang = () => undefined) => ({
      map: (task, calls, context) =>
        count-- > 0
          ? inlineExecutor.map(task, calls, context)
          : new Promise((_, reject) => {
              context.signal.addEventListener("abort", () => reject(context.signal.reason));
              onHang();
            }),
    });
    const stopped = await new AutoXRFMRegressor({ timeLimit: 1, nCv: 1, executor: hangingAfter(2) }).fit(
      X,
      y,
    );
    expect(kindsOf(stopped)).toEqual(["TIME_LIMIT"]);
    expect(await stopped.score(X, y, "r2")).toBeGreaterThan(0.7);
    const controller = new AbortController();
    const executor = hangingAfter(1, () => controller.abort("enough"));
    const aborted = new AutoXRFMRegressor({ timeLimit: 1000, nCv: 1, executor }).fit(X, y, {
      signal: controller.signal,
    });
    await expect(aborted).rejects.toBe("enough");
  });
});

describe("random search", () => {
  const { X, y } = sample(50);
  const optionsIn = async (space, nHyperoptSteps) =>
    (await new AutoXRFMRegressor({ space, nHyperoptSteps, nCv: 1 }).fit(X, y)).trials.map(
      ({ options }) => options,
    );

  test.each([
    ["default", [0.5, 200], [1e-6, 10], 1.4, ["l2", "lpq"]],
    ["paper-large", [0.4, 80], [1e-5, 50], 1.3, ["l2", "lpq"]],
    ["only_l2", [0.5, 200], [1e-6, 10], 1.4, ["l2"]],
  ])("%s keeps to PyTabKit's ranges", async (space, bandwidths, ridges, largestExponent, kernels) => {
    const drawn = await optionsIn(space, 16);
    const isWithin = (value, [low, high]) => value >= low && value <= high;
    for (const { bandwidth, reg, exponent, normP = exponent } of drawn) {
      expect(isWithin(bandwidth, bandwidths) && isWithin(reg, ridges)).toBe(true);
      expect(
        isWithin(exponent, [0.7, largestExponent]) && isWithin(normP, [exponent, 0.2 * exponent + 1.6]),
      ).toBe(true);
    }
    expect(new Set(drawn.map(({ kernel }) => kernel))).toEqual(new Set(kernels));
    expect(new Set(drawn.map(({ categoryEncoding }) => categoryEncoding)).size).toBe(2);
  });

  test("a space of one point is the fixed model", async () => {
    const validation = sample(30, 4, 1);
    const space = { reg: 0.05, iters: 2, diag: true };
    const tuned = await new AutoXRFMRegressor({ space, nHyperoptSteps: 1 }).fit(X, y, { validation });
    const fixed = await new XRFMRegressor(space).fit(X, y, { validation });
    expect(tuned.trials[0].score).toBeCloseTo(fixed.validation.score, 8);
    expect((await tuned.predict(validation.X))[3]).toBeCloseTo((await fixed.predict(validation.X))[3], 8);
  });

  test("a space of one's own is drawn from, with a member for each fold, and is saved", async () => {
    const space = { reg: { logUniform: [0.01, 1] }, iters: { choice: [0, 1] }, kernel: "l1" };
    const model = await new AutoXRFMRegressor({ space, nHyperoptSteps: 8, nCv: 3, maxEnsembleSize: 1 }).fit(
      X,
      y,
    );
    const [best] = model.trials.toSorted((a, b) => a.score - b.score);
    expect(model.members.map(({ options }) => options)).toEqual([best.options, best.options, best.options]);
    expect(new Set(model.trials.map(({ options }) => options.iters))).toEqual(new Set([0, 1]));
    expect(AutoXRFMRegressor.load(model.save()).options).toEqual(model.options);
  });

  test("averaging beats the best candidate where their errors differ", async () => {
    const data = sample(120);
    const space = {
      iters: 0,
      kernel: { choice: ["l1", "l2"] },
      bandwidth: { logUniform: [0.5, 30] },
      reg: 0.01,
    };
    const model = await new AutoXRFMRegressor({ space, nHyperoptSteps: 10, nCv: 2 }).fit(data.X, data.y);
    const [best, test] = [await model.with({ maxEnsembleSize: 1 }).fit(data.X, data.y), sample(2000, 4, 1)];
    expect(model.search.kept).toBeGreaterThan(1);
    expect(await model.score(test.X, test.y)).toBeLessThan(await best.score(test.X, test.y));
  });

  test("a candidate that fails is reported and skipped", async () => {
    const broken = {
      name: "broken",
      evaluate() {
        throw new Error("no such distance");
      },
    };
    const candidates = [{ kernel: broken }, { reg: -1 }, { iters: 0 }];
    const model = await new AutoXRFMRegressor({ space: () => candidates.shift(), nHyperoptSteps: 3 }).fit(
      X,
      y,
    );
    const again = AutoXRFMRegressor.load(model.save());
    expect(again.trials.map(({ error }) => error)).toEqual([
      expect.stringContaining("no such distance"),
      expect.stringContaining("reg must be"),
      undefined,
    ]);
    expect(codesOf(again)).toEqual(["CANDIDATE_FAILED", "CANDIDATE_FAILED"]);
    expect(again.save()).toEqual(model.save());
    await expect(again.fit(X, y)).rejects.toThrow(/with\(\{ space \}\)/);
    await expect(new AutoXRFMRegressor({ memoryBudget: 1000 }).fit(X, y)).rejects.toEqual(
      failure("MEMORY_BUDGET", /No candidate could be fitted/),
    );
  });

  test.each([
    [{ space: "paper_large" }, /Did you mean "paper-large"/],
    [{ space: { regg: 1 } }, /Did you mean "reg"/],
    [{ space: { backend: "cpu" } }, /cannot vary/],
    [{ space: { reg: { logUniform: [0, 1] } } }, /space.reg.logUniform must be/],
    [{ space: { diag: { choice: [] } } }, /not empty/],
    [{ tuningMetric: "auc" }, /for classification/],
  ])("%j is refused at once", (options, message) =>
    expect(() => new AutoXRFMRegressor(options)).toThrow(message),
  );
});
