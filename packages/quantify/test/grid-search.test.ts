import { CalibratedClassifier } from "@tabwise/calibration";
import { LinearSVC } from "@tabwise/classifiers";
import { expect, onTestFinished, test, vi } from "vitest";
import { APP, CC, DMx, DMy, evaluate, GridSearchQ, NPP, OneVsAll, PACC, UPP } from "../src/index.js";
import { blobs, expectNear, range, spy } from "./helpers.js";

const [data, validation] = [blobs([60, 40]), blobs([30, 30], 1)];
const protocol = new APP(validation, { sampleSize: 20, nPrevalences: 5, repeats: 2 });
const statusesOf = (search: GridSearchQ) => search.paramScores.map(({ status }) => status);

test("scores every configuration as a separate fit would, but trains each classifier once", async () => {
  const classifier = spy();
  const model = new DMy(classifier as never);
  const paramGrid = { nBins: [2, 4, 8], "classifier.shift": [3, 0] };
  const search = await new GridSearchQ(model, { paramGrid, protocol, refit: false }).fit(data);
  expect([classifier.log.fits.length, classifier.log.batches]).toEqual([2, [40, 60, 40, 60]]);
  expect(search.paramScores.map(({ params }) => Object.values(params).join())).toEqual([
    "2,3",
    "2,0",
    "4,3",
    "4,0",
    "8,3",
    "8,0",
  ]);
  const expected: number[] = [];
  for (const { params } of search.paramScores)
    expected.push(await evaluate(await model.with(params).fit(data), protocol));
  expect(search.paramScores.map(({ score }) => score)).toEqual(expected);
  expect(search.bestParams).toEqual(search.paramScores[expected.indexOf(Math.min(...expected))].params);
  expect([search.bestScore, await evaluate(search, protocol)]).toEqual([
    Math.min(...expected),
    Math.min(...expected),
  ]);
  expect(() => model.classes).toThrow("not fitted");
});

test("shares the classifier when only the aggregation varies, and gives a tie to the first", async () => {
  const classifier = spy();
  const paramGrid = { solver: ["exact-cc", "exact"], valSplit: [0.5] };
  const search = await new GridSearchQ(new PACC(classifier as never), {
    paramGrid,
    protocol,
    error: "ae",
    refit: false,
  }).fit(data);
  expect([classifier.log.fits.length, search.bestParams.solver]).toEqual([1, "exact-cc"]);
});

test("refits on the training and validation rows", async () => {
  const sizesOf = async (options: object, override = {}) => {
    const classifier = spy();
    await new GridSearchQ(new CC(classifier as never), { paramGrid: {}, sampleSize: 10, ...options }).fit(
      data,
      override,
    );
    return classifier.log.fits.map((rows) => rows.length);
  };
  expect(await sizesOf({})).toEqual([60, 100]);
  expect(await sizesOf({ protocol: "npp", evalBudget: 3, refit: false }, { valSplit: 0.2 })).toEqual([80]);
  expect(await sizesOf({ protocol: "upp", valSplit: validation })).toEqual([100, 160]);
  expect(await sizesOf({ protocol })).toEqual([100, 160]);
  expect(await sizesOf({ protocol: () => protocol, evalBudget: 2 })).toEqual([100]);
  await expect(sizesOf({ protocol: [validation] })).rejects.toThrow("refit to false");
  await expect(sizesOf({ protocol: new NPP(validation, { sampleSize: 5, seed: null }) })).rejects.toThrow(
    "same samples",
  );
  await expect(sizesOf({ sampleSize: undefined })).rejects.toThrow("sampleSize");
});

test("skips what is invalid, fails or scores NaN, unless told to raise", async () => {
  const paramGrid = { "classifier.shift": [Number.NaN, 0], nBins: [1, 4, 8] };
  let calls = 0;
  const search = new GridSearchQ(new DMy(spy() as never), {
    paramGrid,
    protocol,
    error: () => (calls++ === 0 ? Number.NaN : 1),
  });
  await search.fit(data);
  expect(statusesOf(search)).toEqual(["invalid", "error", "error", "invalid", "error", "success"]);
  expect(search.paramScores[1].message).toBe("The shift is not a number.");
  expect(search.warnings).toMatchObject([{ code: "CONFIGURATIONS_SKIPPED" }]);
  await expect(search.with({ raiseErrors: true }).fit(data)).rejects.toThrow("nBins must be");
  await expect(search.with({ paramGrid: { nbin: [4] } }).fit(data)).rejects.toThrow(
    /no configuration succeeded.*Did you mean "nBins"/,
  );
  expect(() => search.with({}).bestModel).toThrow("not fitted");
});

test("abandons a configuration that runs out of time, and leaves no timer behind", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] });
  onTestFinished(() => void vi.useRealTimers());
  const stuckAfter = (act: () => void) => () => new Promise<void>(act);
  const endless = () => stuckAfter(() => vi.advanceTimersByTime(11));
  const searchOf = (...waits: unknown[]) =>
    new GridSearchQ(new CC(spy() as never), {
      paramGrid: { "classifier.wait": waits },
      protocol,
      timeout: 0.01,
    });
  expect(statusesOf(await searchOf(endless(), undefined).fit(data))).toEqual(["timeout", "success"]);
  await expect(searchOf(endless(), endless()).fit(data)).rejects.toMatchObject({ code: "TIMED_OUT" });
  await expect(searchOf(undefined).with({ "classifier.shift": Number.NaN }).fit(data)).rejects.toThrow(
    "not a number",
  );
  const controller = new AbortController();
  const aborting = searchOf(stuckAfter(() => controller.abort("stop")));
  await expect(aborting.fit(data, { signal: controller.signal })).rejects.toBe("stop");
  expect(vi.getTimerCount()).toBe(0);
});

test.each([
  [{ sampleSize: 9, nPrevalences: 3, repeats: 2, evalBudget: 9, seed: 1, valSplit: 0.5 }, []],
  [{ protocol: "upp", sampleSize: 9, repeats: 2 }, []],
  [
    { protocol: "npp", sampleSize: 9, nPrevalences: 3, repeats: 2, evalBudget: 3 },
    ["nPrevalences", "repeats"],
  ],
  [{ protocol: () => protocol, evalBudget: 2, refit: false }, []],
  [{ protocol: () => protocol, sampleSize: 9, seed: 0 }, ["sampleSize"]],
  [{ protocol, valSplit: 0.5, seed: 1, evalBudget: 2 }, ["valSplit", "seed", "evalBudget"]],
] as const)("warns of the options that its protocol has no use for, case %#", async (options, idle) => {
  const { warnings } = await new GridSearchQ(new CC(), { paramGrid: {}, ...options }).fit(data);
  expect(warnings).toEqual(
    idle.map((name) => ({
      code: "OPTION_IGNORED",
      message: expect.stringContaining(`${name} has no effect`),
    })),
  );
});

test("refuses an endless grid at once, and says how to save the winner among classifiers", async () => {
  const paramGrid = Object.fromEntries(range(10).map((key) => [key, range(10)]));
  expect(() => new GridSearchQ(new CC(), { paramGrid })).toThrow("10000000000 configurations");
  const search = new GridSearchQ(new CC(), { paramGrid: { classifier: [new LinearSVC()] }, protocol });
  await search.fit(data);
  expect(() => search.save()).toThrow("Save its bestModel");
  expect(CC.load(search.bestModel.save()).classifier.kind).toBe("LinearSVC");
});

test("paths reach through wrappers, and any quantifier can be searched", async () => {
  const three = blobs([40, 40, 40]);
  const wrapped = new OneVsAll(new DMy(new CalibratedClassifier(new LinearSVC(), { valSplit: 2 })));
  const paramGrid = { "quantifier.nBins": [3], "classifier.classifier.C": [0.5] };
  const fractions: number[] = [];
  const search = await new GridSearchQ(wrapped, { paramGrid, sampleSize: 10, evalBudget: 10 }).fit(three, {
    onProgress: ({ fraction }) => fractions.push(fraction),
  });
  expect(search.bestModel.quantifier).toMatchObject({
    options: { nBins: 3 },
    classifier: { classifier: { options: { C: 0.5 } } },
  });
  expect(fractions.toSorted((a, b) => a - b)).toEqual(fractions);
  const direct = new GridSearchQ(new DMx(), {
    paramGrid: { nBins: [2, 6] },
    protocol: new UPP(three, { sampleSize: 30, repeats: 5 }),
  });
  expectNear(await (await direct.fit(three)).quantify(three.instances), three.prevalence, 1e-4);
});
