import { CalibratedClassifier } from "@tabwise/calibration";
import { LinearSVC, LogisticRegression } from "@tabwise/classifiers";
import { LabelledCollection, Table } from "@tabwise/core";
import { ThreadExecutor } from "@tabwise/core/node";
import { DMy, DyS, Ensemble, error, GridSearchQ, HDy, OneVsAll, PACC, UPP } from "@tabwise/quantify";
import { getBackend } from "@tabwise/tensor";
import { AutoXRFMClassifier, AutoXRFMRegressor, XRFMClassifier, XRFMRegressor } from "@tabwise/xrfm";
import { describe, expect, test } from "vitest";
import { backendCarrier } from "../../xrfm/src/carriers.js";
import { digest, gatedSplit, hangingDivergence, Stump, worstError, X, y } from "./fit-data.js";

// These are here because only this package may use both xrfm and quantify. They need `npm run build` first.
const executor = new ThreadExecutor({ threads: 2, kinds: [XRFMClassifier, Stump, gatedSplit, worstError] });
const signs = y.map((value) => value > 0);
const grades = y.map((value) => (value < -0.6 ? "low" : value < 0.6 ? "middle" : "high"));
const binary = new LabelledCollection(X, signs);
const records = X.map(([a, b, c]) => ({ a, b: b > 1.5 ? null : b, c: c > 0 ? "up" : "down" }));
const table = new LabelledCollection(Table.fromRecords(records), grades);
const both = (fit) => Promise.all([undefined, executor].map(fit));
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

describe("xRFM", () => {
  test.each([
    ["several trees", { nTrees: 2, nTreeIters: 1 }],
    ["no fused multiply-add", { fma: false }],
    ["your own split and metric", { splitMethod: gatedSplit, tuningMetric: worstError }],
  ])("with %s gives the same file and the same rounds", async (_, options) => {
    const [inline, threaded] = await both(async (executor) => {
      const rounds = [];
      const model = new XRFMRegressor({ maxLeafSize: 150, iters: 1, executor, ...options });
      await model.fit(X, y, { onIteration: (round) => rounds.push(round) });
      return { file: digest(model), rounds, leaves: model.leaves.length, warnings: model.warnings };
    });
    expect(threaded).toEqual(inline);
    expect(inline.leaves).toBe(4 * (options.nTrees ?? 1));
  });

  test.each([
    [
      "candidates",
      (options) => new AutoXRFMClassifier(options).fit(records.slice(0, 150), grades.slice(0, 150)),
    ],
    ["leaves", (options) => new AutoXRFMRegressor({ ...options, nCv: 1, maxLeafSize: 300 }).fit(X, y)],
  ])("a tuned model whose %s are the tasks gives the same file", async (_, tune) => {
    const [inline, threaded] = await both((executor) => tune({ nHyperoptSteps: 8, executor }));
    expect([digest(threaded), threaded.warnings]).toEqual([digest(inline), []]);
  });

  test("a tuned model of free text gives the same file", async () => {
    const notes = grades
      .slice(0, 150)
      .map((grade, row) => ({ note: `w${row % 7} ${row % 3 ? grade : ""}`, a: X[row][0] }));
    const [inline, threaded] = await both((executor) =>
      new AutoXRFMClassifier({ models: ["trees", "xrfm"], nHyperoptSteps: 4, executor }).fit(
        Table.fromRecords(notes).withText("note"),
        grades.slice(0, 150),
      ),
    );
    expect([digest(threaded), threaded.warnings]).toEqual([digest(inline), []]);
  });

  test("a metric that workers lack runs inline, with a warning", async () => {
    const options = { maxLeafSize: 300, iters: 1, tuningMetric: { ...worstError } };
    const [inline, threaded] = await both((executor) =>
      new XRFMRegressor({ ...options, executor }).fit(X, y),
    );
    expect(await threaded.predict(X)).toEqual(await inline.predict(X));
    expect(threaded.warnings).toEqual([{ code: "RAN_INLINE", message: expect.stringContaining('"worst"') }]);
  });

  test("a worker that rounds otherwise than the driver refuses the task", async () => {
    const packed = await backendCarrier.pack(await getBackend("cpu", { fma: false }));
    expect([packed.fma, (await backendCarrier.unpack(packed)).name]).toEqual([false, "cpu"]);
    packed.probe[0] *= 1 + Number.EPSILON;
    await expect(backendCarrier.unpack(packed)).rejects.toThrow("Set fma to false");
  });
});

describe("quantifiers", () => {
  const paramGrid = { "classifier.C": [0.01, 1], seed: [0, 1] };
  const xrfm = new XRFMClassifier({ iters: 1, fma: false });
  const protocol = new UPP(table, { sampleSize: 50, repeats: 5 });

  test.each([
    ["folds", table, (executor) => new PACC(new LinearSVC(), { valSplit: 3, executor })],
    ["one against all", table, (executor) => new OneVsAll(new HDy(xrfm), { executor })],
    [
      "an ensemble",
      binary,
      (executor) => new Ensemble(new PACC(), { size: 4, policy: "ds", redSize: 2, executor }),
    ],
    [
      "a grid search around folds",
      binary,
      (executor) =>
        new GridSearchQ(new PACC(undefined, { valSplit: 2, executor }), {
          paramGrid,
          sampleSize: 50,
          executor,
        }),
    ],
    [
      "a grid search that keeps its winner",
      table,
      (executor) =>
        new GridSearchQ(new DMy(new CalibratedClassifier(xrfm, { valSplit: 0.3 })), {
          paramGrid: { nBins: [4, 8], seed: [0, 1] },
          ...{ protocol, error: error.mrae, refit: false, executor },
        }),
    ],
  ])("%s: the same file and the same shares", async (_, data, build) => {
    const [inline, threaded] = await both(async (executor) => {
      const model = await build(executor).fit(data);
      return { file: digest(model), shares: await model.quantify(data.instances), codes: codesOf(model) };
    });
    expect(threaded).toEqual(inline);
  });

  test("a trained classifier travels as its file", async () => {
    const trained = await new LogisticRegression().fit(X.slice(0, 50), signs.slice(0, 50));
    const [inline, threaded] = await both((executor) =>
      new GridSearchQ(new DyS(trained, { fitClassifier: false }), {
        paramGrid: { nBins: [4, 8] },
        sampleSize: 50,
        executor,
      }).fit(binary),
    );
    expect([threaded.paramScores, codesOf(threaded)]).toEqual([inline.paramScores, codesOf(inline)]);
  });

  test("your own classifier runs on threads, unless it would have to come back fitted", async () => {
    const shares = (models) => Promise.all(models.map((model) => model.quantify(X)));
    const folded = await both((executor) =>
      new PACC(new Stump({ cut: 1 }), { valSplit: 3, executor }).fit(binary),
    );
    const members = await both((executor) =>
      new Ensemble(new PACC(new Stump()), { size: 2, executor }).fit(binary),
    );
    for (const [inline, threaded] of [await shares(folded), await shares(members)])
      expect(threaded).toEqual(inline);
    expect([codesOf(folded[1]), codesOf(members[1])]).toEqual([[], ["RAN_INLINE"]]);
  });
});

// What is meant to finish takes a small part of this. The two tests wait at the same time.
const timeout = 4;

describe.concurrent("a grid search with a timeout", () => {
  test("a timeout stops a classifier that never yields", async () => {
    const paramGrid = { "classifier.hangs": [true, false], nBins: [4, 8] };
    const search = await new GridSearchQ(new DyS(new Stump()), {
      paramGrid,
      sampleSize: 50,
      nPrevalences: 2,
      timeout,
      executor,
    }).fit(binary);
    expect(search.paramScores.map(({ status }) => status)).toEqual([
      "timeout",
      "timeout",
      "success",
      "success",
    ]);
  });

  test("the configurations that shared a stopped one's classifier keep their scores", async () => {
    const options = { sampleSize: 50, nPrevalences: 3, refit: false };
    const search = (divergence, more) =>
      new GridSearchQ(new DyS(), { paramGrid: { divergence }, ...options, ...more }).fit(binary);
    const inline = await search(["HD", "topsoe"]);
    const scores = inline.paramScores.toSorted((a, b) => a.score - b.score);
    // The winner comes first, so that its fitted model is lost with the thread.
    const [winner, loser] = scores.map(({ params }) => params.divergence);
    const threaded = await search([winner, hangingDivergence, loser], { timeout, executor });
    expect(threaded.paramScores).toEqual([
      scores[0],
      expect.objectContaining({ status: "timeout" }),
      scores[1],
    ]);
    expect(digest(threaded.bestModel)).toBe(digest(inline.bestModel));
  });
});
