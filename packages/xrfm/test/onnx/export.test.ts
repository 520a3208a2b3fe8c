import { TemperatureScaling } from "@tabwise/calibration";
import { outlineOf } from "@tabwise/tensor/toolkit/onnx";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  AutoXRFMClassifier,
  AutoXRFMRegressor,
  toOnnx,
  XRFMClassifier,
  XRFMRegressor,
} from "../../src/index.js";
import { failure, labelled, sample } from "../helpers.js";
import { expectOutputs, expectSame, mixedTable, runFile, TOLERANCE } from "./helpers.js";

const QUICK = { iters: 1, returnBestParams: false, threads: 1 };
const { X, y } = sample(160);
const unseen = sample(40, 4, 1).X;

async function check(model, rows, targets, more = unseen) {
  await model.fit(rows, targets);
  // Training rows are centres, and some lie exactly on a cut.
  await expectSame(model, toOnnx(model), [...rows, ...more]);
  return model;
}

test("an output that was never negative is not, in the file either", async () => {
  const pairs = y.map((value) => [Math.max(0, value), value]);
  const model = await check(new XRFMRegressor(QUICK), X, pairs);
  const predicted = (await model.predict(unseen)).toArray();
  expect(Math.min(...predicted.map(([first]) => first))).toBe(0);
  expect(Math.min(...predicted.map(([, second]) => second))).toBeLessThan(0);
});

describe("a table of every type", () => {
  const table = mixedTable(200);
  const odd = [
    {
      "income ($)": -1e300,
      city: "Lima",
      plan: "",
      joined: new Date(0),
      age: 1e300,
      constant: 9,
      empty: "x",
    },
    {},
  ];
  const rows = [...mixedTable(30, 1).X, ...odd];

  test("as a regression", async () => {
    const model = await check(new XRFMRegressor(QUICK), table.X, table.y, rows);
    expect(outlineOf(toOnnx(model)).inputs.map(({ name, type }) => `${name}: ${type}`)).toEqual([
      ...["age: float64", "income ($): float64", "city: string", "plan: string"],
      ...["member: float64", "joined: float64", "constant: float64"],
    ]);
  });

  test("as a calibrated classification, also after saving", async () => {
    const labels = table.y.map((value) => (value > 1 ? "höch" : value > -0.5 ? "mid" : "low"));
    const model = await check(
      new XRFMClassifier({ ...QUICK, calibration: "sms", maxLeafSize: 100 }),
      table.X,
      labels,
      rows,
    );
    expect(toOnnx(XRFMClassifier.load(model.save()))).toEqual(toOnnx(model));
  });

  test.each([
    { numberEncoding: "quantile", targetTransform: "log" },
    { numberEncoding: "robust", categoryEncoding: "ordinal", targetTransform: "sqrt" },
    { additiveEffects: true },
  ])("with %j", (options) => check(new XRFMRegressor({ ...QUICK, ...options }), table.X, table.y, rows));

  test("as tuned ensembles", async () => {
    const space = {
      iters: 1,
      numberEncoding: { choice: ["standard", "quantile"] },
      kernel: { choice: ["l2", "l1"] },
      additiveEffects: { choice: [true, false] },
    };
    const options = { space, nHyperoptSteps: 6, nCv: 1, maxEnsembleSize: 3, threads: 1 };
    const models = [
      await check(new AutoXRFMRegressor(options), table.X, table.y, rows),
      await check(
        new AutoXRFMClassifier(options),
        table.X,
        table.y.map((value) => value > 0),
        rows,
      ),
      await check(new AutoXRFMRegressor(options), X, y),
    ];
    expect(Math.max(...models.map(({ members }) => members.length))).toBeGreaterThan(1);
  });

  test("of text alone", () =>
    check(
      new XRFMRegressor(QUICK),
      table.X.map(({ city, plan }) => ({ city, plan })),
      table.y,
      rows,
    ));
});

test.each([
  { kernel: "l2", exponent: 0.7 },
  { kernel: "l2", exponent: 2, reg: 0.1, diag: true },
  { kernel: "l2_high_dim", bandwidthMode: "adaptive" },
  { kernel: "l1" },
  { kernel: "product_laplace", exponent: 0.5 },
  { kernel: "lpq", normP: 1.5, exponent: 0.75, diag: true },
  { kernel: "lpq", normP: 1.3, exponent: 1.1 },
  { kernel: "sum_power_laplace", constMix: 0.3, power: 3, exponent: 0.8 },
])("the kernel %j", (options) => check(new XRFMRegressor({ ...QUICK, ...options }), X, y));

test.each([
  { splitTemperature: 0 },
  { splitTemperature: 0, nTrees: 2, splitMethod: "random" },
  { splitTemperature: 0.3 },
  { splitTemperature: 2, keepWeightFracInPredict: 0.6 },
  { splitTemperature: 2, keepWeightFracInPredict: 0 },
  {
    splitTemperature: 2,
    keepWeightFracInPredict: 1,
    maxLeafCountInEnsemble: 3,
    nTrees: 2,
    splitMethod: "random",
  },
])("the routing %j", async (options) => {
  const model = await new XRFMRegressor({ ...QUICK, maxLeafSize: 30, ...options }).fit(X, y);
  expect(model.leaves.length).toBeGreaterThan(4);
  // On a cut, two leaves weigh exactly the same, and which of them a limit leaves out is up to rounding.
  const rows = options.splitTemperature === 0 ? [...X, ...unseen] : unseen;
  const file = toOnnx(model);
  for (const batch of [rows, rows.slice(0, 1), []]) await expectSame(model, file, batch);
});

test.each([
  ["booleans", {}, [0], (k) => k === 1],
  ["fractions", { solver: "log_reg" }, [0], (k) => k / 2],
  ["integers", { classificationMode: "prevalence" }, [0], (k) => 5 - 7 * k],
  [
    "strings",
    { classificationMode: "prevalence", maxLeafSize: 60, splitTemperature: 0.5 },
    [-0.5, 0, 0.5],
    (k) => "zyxw"[k],
  ],
  ["strings", { classificationMode: "zero_one" }, [-0.5, 0.5], (k) => ["", " ", "__proto__"][k]],
])("labels that are %s, with %j", async (_, options, cuts, name) => {
  const model = await check(
    new XRFMClassifier({ ...QUICK, ...options }),
    X,
    labelled(160, 4, 0, cuts).y.map(name),
  );
  await expectSame(model, toOnnx(model), []);
});

test("several targets, on their own scales", async () => {
  const model = await new XRFMRegressor(QUICK).fit(
    X,
    y.map((value, row) => [1e6 + value, 1e-3 * X[row][2]]),
  );
  await expectSame(model, toOnnx(model), unseen);
});

test("a constant target", () =>
  check(
    new XRFMRegressor({ ...QUICK, iters: 2 }),
    X,
    y.map(() => 3),
  ));

test.each([
  [{ numericalIndices: [0, 1], categoricalIndices: [[4, 2, 3]] }, false],
  [
    {
      categoricalIndices: [
        [0, 1],
        [2, 3, 4],
      ],
      categoricalVectors: [
        [
          [1, 2],
          [0, 1],
        ],
        [
          [1, 0, 1],
          [0, 2, 0],
          [3, 0, 0],
        ],
      ],
    },
    true,
  ],
])("one-hot columns %j", async (categoricalInfo, diag) => {
  const encode = ([a, b, c]) => [a, b, ...[0, 1, 2].map((level) => Number(Math.floor(c + 1.5) === level))];
  await check(
    new XRFMRegressor({ ...QUICK, categoricalInfo, diag, preprocess: false }),
    X.map(encode),
    y,
    unseen.map(encode),
  );
});

test("a batch of many tiles", async () => {
  const model = await new XRFMRegressor(QUICK).fit(X, y);
  await expectSame(model, toOnnx(model), sample(4321, 4, 2).X);
});

test("any settings export within the promised tolerance", async () => {
  const settings = fc.record({
    kernel: fc.constantFrom("l2", "l1", "sum_power_laplace"),
    exponent: fc.double({ min: 0.7, max: 1.4, noNaN: true }),
    bandwidth: fc.constantFrom(0.5, 10, 200),
    reg: fc.constantFrom(1e-6, 1e-3, 1),
    diag: fc.boolean(),
    preprocess: fc.boolean(),
    maxLeafSize: fc.constantFrom(70, 1000),
  });
  const property = fc.asyncProperty(settings, async (options) => {
    const model = await new XRFMRegressor({ ...QUICK, ...options }).fit(X, y);
    await expectSame(model, toOnnx(model), unseen, TOLERANCE);
  });
  await fc.assert(property, { seed: 1, numRuns: 6 });
});

test("a column may have the name of an output or of an inner value, or none", async () => {
  const records = X.map(([a, b, c, d]) => ({ label: a, probabilities: b, constant_1: c, "": d }));
  const model = await new XRFMClassifier(QUICK).fit(
    records,
    y.map((value) => (value > 0 ? "up" : "down")),
  );
  const expected = {
    label_: await model.predict(records),
    probabilities_: (await model.predictProba(records)).data,
  };
  await expectOutputs(
    toOnnx(model),
    records.map((record) => ({ ...record, unnamed: record[""] })),
    expected,
    1e-4,
  );
});

test.each([
  [true, [true, false, false]],
  [false, [true, true, false]],
])(
  "with preprocess: %s, a row that predict refuses gives NaN, and spoils no other",
  async (preprocess, refused) => {
    const model = await new XRFMRegressor({
      ...QUICK,
      preprocess,
      maxLeafSize: 60,
      splitTemperature: 0.5,
    }).fit(X, y);
    const rows = [[0, Number.POSITIVE_INFINITY, 0, 0], [0, 0, Number.NaN, 0], unseen[0]];
    const { data } = (await runFile(toOnnx(model), rows)).outputs.prediction;
    expect([...data].map(Number.isNaN)).toEqual(refused);
    expect(data[2]).toBeCloseTo((await model.predict([unseen[0]]))[0], 4);
  },
);

test("what ONNX cannot hold is refused", async () => {
  const kernel = {
    name: "mine",
    evaluate: (a, b) => Math.exp(-Math.hypot(...a.map((value, j) => value - b[j]))),
  };
  const ownKernel = await new XRFMRegressor({ kernel, iters: 0 }).fit(X.slice(0, 30), y.slice(0, 30));
  expect(() => toOnnx(ownKernel)).toThrow(failure("INVALID_OPTION", /the kernel "mine" is your own code/));
  const calibration = {
    with: () => calibration,
    fit: () => undefined,
    predictProba: ({ probabilities }) => probabilities,
  };
  const ownCalibrator = await new XRFMClassifier({ ...QUICK, calibration }).fit(X, labelled(160).y);
  expect(() => toOnnx(ownCalibrator)).toThrow(failure("INVALID_OPTION", /The calibrator is your own code/));
  expect(() => toOnnx(new XRFMRegressor())).toThrow(failure("NOT_FITTED", /not fitted/));
  expect(() => toOnnx(new TemperatureScaling())).toThrow(
    failure("INVALID_INPUT", /of kind "TemperatureScaling"/),
  );
});
