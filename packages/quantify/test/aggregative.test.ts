import { LinearSVC, LogisticRegression, LowRankLogisticRegression } from "@tabwise/classifiers";
import { CsrMatrix, type Executor, type Label, type Matrix, Table } from "@tabwise/core";
import { inlineExecutor } from "@tabwise/core/toolkit";
import { describe, expect, test } from "vitest";
import {
  ACC,
  CC,
  DMx,
  DMy,
  DyS,
  EMQ,
  getQuantifier,
  HDy,
  KDEyCS,
  LabelledCollection,
  MAX,
  MS2,
  PACC,
  PCC,
  SMM,
  T50,
} from "../src/index.js";
import { AGGREGATIVE, blobs, echo, expectNear, quick, range, spy, TWO_CLASSES, total } from "./helpers.js";

const data = blobs([60, 40]);
const batch = blobs([10, 90], 1).instances;

describe("valSplit", () => {
  const fitted = async (options: object, override?: object, Method: typeof PACC | typeof EMQ = PACC) => {
    const classifier = spy();
    await new Method(classifier as never, options).fit(data, override);
    return [classifier.log.fits.map((rows) => rows.length), classifier.log.batches];
  };

  test("decides what the classifier trains on, and what it is validated on", async () => {
    expect(await fitted({})).toEqual([[60], [40]]);
    expect(await fitted({ valSplit: 4 })).toEqual([
      [100, 75, 75, 75, 75],
      [25, 25, 25, 25],
    ]);
    expect(await fitted({ valSplit: blobs([5, 6]) })).toEqual([[100], [11]]);
    expect(await fitted({ valSplit: 4 }, { valSplit: 0.25 })).toEqual([[75], [25]]);
  });

  test("costs EMQ no rows unless it needs them, and then defaults to five folds", async () => {
    expect(await fitted({ valSplit: 0.4 }, {}, EMQ)).toEqual([[100], []]);
    expect((await fitted({ exactTrainPrev: false }, {}, EMQ))[1]).toEqual([20, 20, 20, 20, 20]);
  });

  test("runs its folds through the executor", async () => {
    const tasks: string[] = [];
    const executor: Executor = {
      async map(task, calls, context) {
        tasks.push(...calls.map(() => task.name));
        const copied = calls.map((call) => ({ ...call, input: () => structuredClone(call.input()) }));
        return (await inlineExecutor.map(task, copied.toReversed(), context)).reverse();
      },
    };
    const sparse = new LabelledCollection(CsrMatrix.from(data.instances), data.labels);
    const [inline, other] = await Promise.all(
      [undefined, executor].map((executor) => new PACC(undefined, { valSplit: 3, executor }).fit(sparse)),
    );
    expect(other.save()).toEqual(inline.save());
    expect(tasks).toEqual(range(3).map(() => "quantify.fold"));
  });

  test("names a class that is too small to split, and the caller's row of a bad value", async () => {
    const lone = blobs([20, 1], 0, ["many", "lone"]);
    for (const valSplit of [0.4, 5]) {
      await expect(new PACC(undefined, { valSplit }).fit(lone)).rejects.toThrow('Class "lone" has only');
      for (const row of [3, 4, 5, 77]) {
        const spoilt = new LabelledCollection(data.instances.with(row, [0, Number.NaN]), data.labels);
        await expect(new PACC(undefined, { valSplit }).fit(spoilt)).rejects.toThrow(`NaN at row ${row},`);
      }
    }
  });
});

describe("classifiers", () => {
  test("a trained one is used as it is, or copied, but never changed", async () => {
    const trained = await new LogisticRegression().fit(
      batch,
      range(100).map((row) => Number(row >= 10)),
    );
    const before = trained.save();
    const kept = await new PACC(trained, { fitClassifier: false }).fit(data);
    const copied = await new PACC(trained).fit(data);
    expect([kept.fittedClassifier === trained, copied.fittedClassifier === trained]).toEqual([true, false]);
    expect(trained.save()).toEqual(before);
    expect(() => kept.with({ valSplit: 5 })).toThrow("fitClassifier is false");
    expect(() => kept.with({ "classifier.C": 2 })).toThrow("trained classifier");
  });

  test("one without probabilities is calibrated, with a warning, and keeps its option paths", async () => {
    const quantifier = await new PACC(new LinearSVC()).fit(data);
    expect(quantifier.warnings).toMatchObject([{ code: "CLASSIFIER_CALIBRATED" }]);
    expect(PACC.load(quantifier.save()).with({ "classifier.C": 3 }).classifier).toMatchObject({
      kind: "LinearSVC",
      options: { C: 3 },
    });
    const trained = await new LinearSVC().fit(data.instances, data.labels);
    await expect(new PACC(trained, { fitClassifier: false }).fit(data)).rejects.toThrow(
      "needs probabilities",
    );
  });

  test("decision values follow the classifier's own order of classes", async () => {
    const along = (classes: number[], sign: number) => {
      const decisionFunction = async (rows: number[][]) =>
        Float64Array.from(rows, ([a, b]) => sign * (b - a));
      return new MAX({ ...echo(classes), decisionFunction }, { fitClassifier: false }).fit(data);
    };
    const estimate = await (await along([1, 0], -1)).quantify(batch);
    expectNear(estimate, [0.1, 0.9], 0.1);
    expect(estimate).toEqual(await (await along([0, 1], 1)).quantify(batch));
  });

  test("a low-rank one works in folds, on a table", async () => {
    const table = (rows: number[][]) => Table.fromRecords(rows.map(([a, b]) => ({ a, b, sum: a + b })));
    const quantifier = new ACC(new LowRankLogisticRegression({ nComponents: 2 }), { valSplit: 5 });
    await quantifier.fit(new LabelledCollection(table(data.instances), data.labels));
    expectNear(await quantifier.quantify(table(batch)), [0.1, 0.9], 0.1);
  });
});

describe.each(AGGREGATIVE)("%s", (name) => {
  const make = () => getQuantifier(name, undefined, quick(name));

  test("gives the same shares for labels of any type, and in two steps", async () => {
    const expected = await (await make().fit(data)).quantify(batch);
    for (const labels of [
      [1, 2],
      ["no", "yes"],
      [false, true],
    ] as Label[][]) {
      const quantifier = await make().fit(blobs([60, 40], 0, labels));
      expect(quantifier.classes).toEqual(labels);
      expectNear(await quantifier.quantify(batch), expected);
      expectNear(quantifier.aggregate(await quantifier.classify(batch)), expected);
    }
  });

  test("refuses an empty batch, and one before fit", async () => {
    await expect(make().quantify(batch)).rejects.toMatchObject({ code: "NOT_FITTED" });
    const quantifier = await make().fit(data);
    await expect(quantifier.quantify([])).rejects.toThrow("empty batch");
    expect(() => quantifier.aggregate([])).toThrow("empty batch");
  });
});

test.each([...TWO_CLASSES, "HDx"])("%s refuses three classes, and points to OneVsAll", async (name) => {
  await expect(getQuantifier(name).fit(blobs([9, 9, 9]))).rejects.toThrow(
    /two classes, but there are 3.*OneVsAll/,
  );
});

test("a failed or aborted fit changes nothing, and progress rises to 1", async () => {
  const fractions: number[] = [];
  const quantifier = await new PACC(undefined, { valSplit: 3 }).fit(data, {
    onProgress: ({ fraction }) => fractions.push(fraction),
  });
  expect([fractions.toSorted(), fractions.at(-1)]).toEqual([fractions, 1]);
  const before = quantifier.save();
  const controller = new AbortController();
  const aborting = { signal: controller.signal, onProgress: () => controller.abort(new Error("stopped")) };
  await expect(quantifier.fit(blobs([9, 9, 9]), aborting)).rejects.toThrow("stopped");
  await expect(quantifier.fit(blobs([9]))).rejects.toThrow("only the class 0");
  expect(quantifier.save()).toEqual(before);
});

describe("with no classifier", () => {
  test("ACC corrects predicted labels", async () => {
    const quantifier = new ACC().fitAggregation({ labels: [..."aaaabbbb"], predictions: [..."aaababbb"] });
    expectNear(quantifier.aggregate([..."aaabbbbb"]), [0.25, 0.75]);
    expect(() => quantifier.aggregate(["c"])).toThrow('"c" at row 0');
    await expect(quantifier.quantify(batch)).rejects.toThrow("has no classifier");
    expect(() => new PACC().fitAggregation({ labels: [0, 1], predictions: [0, 1] })).toThrow(
      "needs probabilities",
    );
  });

  test("classes name the columns, and a class with no row is taken to be recognised", () => {
    const probabilities = [
      [0.8, 0.2, 0],
      [0.2, 0.8, 0],
    ];
    const quantifier = new PACC().fitAggregation({
      labels: ["z", "a"],
      probabilities,
      classes: ["z", "a", "m"],
    });
    expectNear(quantifier.aggregate([[0.4, 0.1, 0.5]]), [0.5, 0, 0.5], 1e-9);
    expect(new PACC().fitAggregation({ labels: [0, 1], probabilities }).classes).toEqual([0, 1, 2]);
    expect(() => new PACC().fitAggregation({ labels: ["z", "a"], probabilities })).toThrow("pass classes");
    expect(() => new DMy().fitAggregation({ labels: [0, 1], probabilities })).toThrow(
      "no labelled row of class 2",
    );
  });

  test("later changes to the outputs do not reach the quantifier", () => {
    const probabilities = Float64Array.of(0.2, 0.9);
    const quantifier = new PACC().fitAggregation({ labels: [0, 1], probabilities });
    const before = quantifier.save();
    probabilities.fill(0);
    expect(quantifier.save()).toEqual(before);
  });
});

describe("special cases", () => {
  const useless = { labels: [0, 0, 1, 1], probabilities: [0.3, 0.4, 0.3, 0.4] };

  test("a singular confusion matrix", () => {
    const solved = (solver: "minimize" | "exact-cc" | "exact-raise") =>
      new PACC(undefined, { solver }).fitAggregation(useless);
    expectNear(solved("exact-cc").aggregate([0.9]), [0.1, 0.9]);
    expectNear(solved("minimize").aggregate([0.9]), [0.5, 0.5], 1e-5);
    expect(solved("minimize").warnings).toMatchObject([{ code: "SINGULAR_CONFUSION" }]);
    expect(() => solved("exact-raise")).toThrow("singular");
    expectNear(new SMM().fitAggregation(useless).aggregate([0.9]), [0.1, 0.9]);
  });

  test("an exact solution may be left outside the simplex, and repeats itself", () => {
    const quantifier = new PACC(undefined, { solver: "exact", norm: "none", method: "invariant-ratio" });
    quantifier.fitAggregation({ labels: [0, 1], probabilities: [0.25, 0.75] });
    for (const _ of range(2)) expectNear(quantifier.aggregate([1]), [-0.5, 1.5]);
  });

  test("EMQ gives its known value, and posteriors whose mean is the estimate", async () => {
    const rows = [
      [0.9, 0.1],
      [0.8, 0.2],
      [0.3, 0.7],
      [0.6, 0.4],
    ];
    const quantifier = await new EMQ(echo([0, 1]), { fitClassifier: false }).fit(
      new LabelledCollection(rows, [0, 0, 1, 1]),
    );
    expect((await quantifier.quantify(rows))[1]).toBeCloseTo(0.000457258098, 12);
    const posteriors: Matrix = await quantifier.predictProba(rows);
    expect(total(posteriors.toArray().map((row) => row[1])) / 4).toBeCloseTo(0.000457258098, 12);
  });

  test("EMQ refits from a clean start, and can go on when calibration fails", async () => {
    const quantifier = new EMQ(undefined, { recalib: "platt" });
    const first = (await quantifier.fit(data)).save();
    expect((await quantifier.fit(data)).save()).toEqual(first);
    const recalib = {
      with: () => recalib,
      predictProba: () => undefined as never,
      fit: () => JSON.parse("{"),
    };
    await expect(new EMQ(undefined, { recalib }).fit(data)).rejects.toThrow(SyntaxError);
    const backup = await new EMQ(undefined, { recalib, onCalibError: "backup" }).fit(data);
    expect(backup.warnings).toMatchObject([{ code: "CALIBRATION_FAILED" }]);
    expectNear(await backup.quantify(batch), await (await new EMQ().fit(data)).quantify(batch));
  });

  test("thresholds: a tie goes to the lowest, and without any the count stands", () => {
    // MAX ties between the thresholds 2 and 4. At 2, the batch's 75% is corrected by tpr 1 and fpr 0.5.
    const validation = { labels: [0, 1, 0, 1], decisionValues: [1, 2, 3, 4] };
    expectNear(new MAX().fitAggregation(validation).aggregate([1, 2, 2, 3]), [0.5, 0.5]);
    expectNear(new T50().fitAggregation(validation).aggregate([1, 2, 4, 3]), [0.5, 0.5]);
    const none = new MS2().fitAggregation(useless);
    expectNear(none.aggregate([0.1, 0.5, 0.6, 0.7]), [0.25, 0.75]);
    expect(none.warnings).toMatchObject([{ code: "NO_THRESHOLD" }]);
  });

  test("HDy searches hundredths, and a divergence of one's own gets histograms that sum to 1", () => {
    const validation = { labels: [0, 1], probabilities: [0.05, 0.95] };
    const scores = range(100).map((row) => (row < 37 ? 0.95 : 0.05));
    expectNear(new HDy().fitAggregation(validation).aggregate(scores), [0.63, 0.37]);
    const divergence = (a: Float64Array, b: Float64Array) => {
      expectNear([total(a), total(b)], [1, 1]);
      return total(a.map((value, bin) => (value - b[bin]) ** 2));
    };
    expectNear(
      new DyS(undefined, { divergence }).fitAggregation(validation).aggregate(scores),
      [0.63, 0.37],
      1e-5,
    );
    expectNear(
      new DMy(undefined, { search: "ternary_search" }).fitAggregation(validation).aggregate(scores),
      [0.63, 0.37],
      1e-5,
    );
    const corners = [
      [1, 0, 0],
      [0, 1, 0],
      [0, 0, 1],
    ];
    const three = new DMy(undefined, { divergence }).fitAggregation({
      labels: [0, 1, 2],
      probabilities: corners,
    });
    expectNear(three.aggregate([...corners, corners[0]]), [0.5, 0.25, 0.25], 1e-4);
    expect(() => three.save()).toThrow("divergence holds code");
  });

  test("DMx takes any labels, and counts values beyond the training range in the end bins", async () => {
    const quantifier = await new DMx().fit(new LabelledCollection([[0], [1]], [1, 2]));
    expectNear(await quantifier.quantify([[-5], [9], [9], [9]]), [0.25, 0.75], 1e-6);
    await expect(quantifier.quantify([[Number.NaN]])).rejects.toThrow("pass a Table or records");
  });

  test("scikit-learn's habits get an answer that helps", async () => {
    await expect(new PACC().fit(data.instances as never, data.labels as never)).rejects.toThrow(
      "must be a LabelledCollection",
    );
    expect(() => new PACC().with({ classifier__C: 1 } as never)).toThrow('as "classifier.C"');
  });

  test("names and options are checked", () => {
    expect(
      [getQuantifier("pcc"), getQuantifier("sld"), getQuantifier("Cc")].map(
        ({ constructor: Method }) => Method,
      ),
    ).toEqual([PCC, EMQ, CC]);
    expect(getQuantifier("EMQ_BCTS").options).toEqual({ recalib: "bcts", exactTrainPrev: false });
    expect(() => getQuantifier("KDEML")).toThrow('Did you mean "KDEyML"');
    expect(() => new KDEyCS(undefined, { bandwidth: "scott" as never })).toThrow("bandwidth must be");
    expect(() => new DMy(undefined, { nbins: 4 } as never)).toThrow('Did you mean "nBins"');
    expect(() => new EMQ(undefined, { recalib: "btcs" as never })).toThrow("Unknown calibrator");
    expect(() => new PACC().with({ classifier: null as never, "classifier.C": 1 })).toThrow(
      "must be a classifier",
    );
    expect(() => new PACC({ valSplit: 5 } as never)).toThrow("must be a classifier");
  });
});
