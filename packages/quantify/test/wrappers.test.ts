import type { Matrix } from "@tabwise/core";
import { describe, expect, test } from "vitest";
import {
  ACC,
  CC,
  DMx,
  Ensemble,
  HDy,
  LabelledCollection,
  MAX,
  MLPE,
  OneVsAll,
  PACC,
  PCC,
} from "../src/index.js";
import { blobs, echo, expectNear, expectPrevalence, range, spy, total } from "./helpers.js";

describe("OneVsAll", () => {
  const [data, batch] = [blobs([60, 60, 60], 0, ["a", "b", "c"], 3), blobs([10, 30, 60], 1, undefined, 3)];

  test.each([new ACC(), new HDy(), new MAX()])(
    "over $kind takes any labels, and works in two steps",
    async (inner) => {
      const quantifier = await new OneVsAll(inner).fit(data);
      const estimate = await quantifier.quantify(batch.instances);
      expectNear(estimate, batch.prevalence, 0.08);
      expectNear(quantifier.aggregate(await quantifier.classify(batch.instances)), estimate);
    },
  );

  test("splits a validation collection by class too, and wraps methods that do not aggregate", async () => {
    const validated = await new OneVsAll(
      new PACC(undefined, { valSplit: blobs([20, 20, 20], 2, ["a", "b", "c"], 3) }),
    ).fit(data);
    expectNear(await validated.quantify(batch.instances), batch.prevalence, 0.08);
    const direct = await new OneVsAll(new DMx()).fit(data);
    expectPrevalence(await direct.quantify(batch.instances), 3);
    await expect(direct.classify(batch.instances)).rejects.toThrow("aggregative");
  });

  test("fits on another model's outputs, and gives even shares when no class is found", () => {
    const labels = ["a", "b", "c"];
    const hard = new OneVsAll(new ACC()).fitAggregation({ labels, predictions: labels });
    expectNear(hard.aggregate([..."abcc"]), [0.25, 0.25, 0.5]);
    const soft = new OneVsAll(new PCC()).fitAggregation({
      labels,
      probabilities: labels.map((_, k) => range(3).map((j) => Number(j === k))),
    });
    expectNear(soft.aggregate([[0.8, 0.4, 0.4]]), [0.5, 0.25, 0.25]);
    expectNear(soft.aggregate([[0, 0, 0]]), range(3).fill(1 / 3));
    expect(() => soft.aggregate(labels)).toThrow("a column of scores for each class");
    expect(() => soft.aggregate([])).toThrow("empty batch");
    expect(() => hard.aggregate([[1, Number.NaN, 0]])).toThrow("NaN at row 0, column 1");
    expect(() => hard.fitAggregation({ labels, predictions: [1, 2, 3] as never })).toThrow(
      "predictions has 1 at row 0",
    );
  });

  test("splits the validation collection of a wrapper inside it", async () => {
    const valSplit = blobs([20, 20, 20], 2, ["a", "b", "c"], 3);
    const quantifier = await new OneVsAll(new Ensemble(new PACC(), { size: 2, valSplit })).fit(data);
    expectNear(await quantifier.quantify(batch.instances), batch.prevalence, 0.1);
  });
});

describe("Ensemble", () => {
  const data = blobs([70, 70], 0, undefined, 4);
  const [mostlyFirst, mostlySecond] = [blobs([45, 5], 1, undefined, 4), blobs([5, 45], 1, undefined, 4)];
  const meanOf = (values: number[]) => total(values) / values.length;
  /** Each member of these ensembles answers with the shares of its own sample. */
  const ensembleOf = (options: object) =>
    new Ensemble(new MLPE(), { size: 12, redSize: 3, maxSampleSize: 50, minPos: 4, ...options }).fit(data);
  const sharesOf = ({ members }: Ensemble) =>
    Promise.all(members.map(async (member) => (await member.quantify([[0, 0]]))[1]));
  const secondShare = async (ensemble: Ensemble, { instances }: LabelledCollection) =>
    (await ensemble.quantify(instances))[1];

  test("ave is the mean of members that were trained at spread-out shares", async () => {
    const ensemble = await ensembleOf({});
    const shares = await sharesOf(ensemble);
    expect([
      shares.length,
      shares.every((share) => share >= 0.08 && share <= 0.92),
      Math.max(...shares) - Math.min(...shares) > 0.5,
    ]).toEqual([12, true, true]);
    expect(await secondShare(ensemble, mostlyFirst)).toBeCloseTo(meanOf(shares), 12);
  });

  test("ptr keeps the members trained nearest to the first estimate", async () => {
    const ensemble = await ensembleOf({ policy: "ptr" });
    const shares = await sharesOf(ensemble);
    const nearest = shares.toSorted((a, b) => Math.abs(a - meanOf(shares)) - Math.abs(b - meanOf(shares)));
    expect(await secondShare(ensemble, mostlyFirst)).toBeCloseTo(meanOf(nearest.slice(0, 3)), 12);
  });

  test("ds keeps the members whose samples look like the batch", async () => {
    const ensemble = await ensembleOf({ policy: "ds" });
    const shares = (await sharesOf(ensemble)).sort();
    expectNear(
      [await secondShare(ensemble, mostlyFirst), await secondShare(ensemble, mostlySecond)],
      [meanOf(shares.slice(0, 3)), meanOf(shares.slice(-3))],
      0.04,
    );
    await expect(ensemble.fit(blobs([20, 20, 20]))).rejects.toThrow("two classes");
  });

  test("an error keeps the members that do best on the others' samples", async () => {
    const shares = await sharesOf(await ensembleOf({}));
    const loss = (own: number) => total(shares.map((other) => (own - other) ** 2));
    const best = shares.toSorted((a, b) => loss(a) - loss(b));
    expectNear(await sharesOf(await ensembleOf({ policy: "mse" })), best.slice(0, 3));
    const opposite = (truth: Matrix, estimates: Matrix) =>
      -total(truth.data.map((share, i) => (share - estimates.data[i]) ** 2));
    expectNear(await sharesOf(await ensembleOf({ policy: opposite })), best.reverse().slice(0, 3));
    for (const policy of ["mae", "mrae", "mkld", "mnkld", "mnae", "mnrae"]) {
      const kept = await sharesOf(await ensembleOf({ policy }));
      expect([kept.length, kept.includes(Math.min(...shares)), kept.includes(Math.max(...shares))]).toEqual([
        3,
        false,
        false,
      ]);
    }
  });

  test("valSplit is taken off before each member's sample is drawn", async () => {
    const classifier = spy();
    await new Ensemble(new PACC(classifier as never), { size: 3, valSplit: 0.5 }).fit(data);
    expect(classifier.log.batches).toEqual([70, 70, 70]);
    for (const rows of classifier.log.fits)
      expect([rows.length, new Set(rows).size <= 70]).toEqual([140, true]);
  });

  test("valSplit reaches through a wrapper that holds no rows out itself", async () => {
    const classifier = spy();
    await new Ensemble(new OneVsAll(new HDy(classifier as never)), { size: 1, valSplit: 0.5 }).fit(
      blobs([20, 20, 20]),
    );
    expect([classifier.log.fits.map(({ length }) => length), classifier.log.batches]).toEqual([
      [60, 60, 60],
      [30, 30, 30],
    ]);
  });

  test("warns of a redSize or a policy that selects nothing", async () => {
    const messagesOf = async (options: object) =>
      (await ensembleOf(options)).warnings.map(({ message }) => message);
    expect(await messagesOf({})).toEqual([expect.stringContaining("redSize has no effect")]);
    expect(await messagesOf({ policy: "mae", redSize: undefined })).toEqual([
      expect.stringContaining("keeps all 12 members"),
    ]);
    expect([await messagesOf({ redSize: undefined }), await messagesOf({ policy: "ptr" })]).toEqual([[], []]);
  });

  test("refuses a policy that gives NaN, and members of other classes than its own", async () => {
    await expect(ensembleOf({ policy: () => Number.NaN })).rejects.toMatchObject({ code: "NON_FINITE" });
    const ofTwo = new LabelledCollection(
      range(40).fill([0.2, 0.3, 0.5] as never),
      range(40).map((row) => row % 2),
    );
    const ofThree = new Ensemble(new CC(echo([0, 1, 2]), { fitClassifier: false }), { size: 2 });
    await expect(ofThree.fit(ofTwo)).rejects.toThrow("A member has the classes");
  });

  test("refuses a minimum that no sample can meet", async () => {
    await expect(ensembleOf({ minPos: 25 })).rejects.toThrow("Lower minPos");
  });
});
