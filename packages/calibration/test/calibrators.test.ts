import {
  CenteredIsotonic,
  getCalibrator,
  IsotonicCalibration,
  Mixture,
  OneVsRest,
  TemperatureScaling,
} from "@tabwise/calibration";
import { Matrix } from "@tabwise/core";
import { describe, expect, test } from "vitest";
import { cases, expectError, largestGap, overconfident, softmaxRow } from "./helpers.js";

const binary = cases.binary.fit;
const multiclass = cases.multiclass.fit;

describe("temperature scaling", () => {
  const betaOf = (input) => new TemperatureScaling().fit(input).inverseTemperature;

  test("has a closed form when every row has the same gap", () => {
    expect(betaOf({ labels: [1, 1, 1, 0], logits: [5, 5, 5, 5] })).toBeCloseTo(Math.log(3) / 5, 10);
  });

  test("ends at e¹⁶ on separable rows, and at e⁻¹⁶ on rows worse than chance", () => {
    expect(betaOf({ labels: [0, 1], logits: [-1, 2] })).toBe(Math.exp(16));
    expect(betaOf({ labels: [1, 0], logits: [-1, 2] })).toBe(Math.exp(-16));
  });

  test.each([0.01, 3, 1e4])("finds the root of the derivative on many rows, boosted %d times", (boost) => {
    const { labels, logits } = overconfident(6000, 7, boost);
    const beta = betaOf({ labels, logits });
    const slopes = logits.map((row, i) => {
      const mean = softmaxRow(row.map((z) => beta * z)).reduce((sum, p, k) => sum + p * row[k], 0);
      return (mean - row[labels[i]]) / boost;
    });
    expect(slopes.reduce((sum, slope) => sum + slope) / 6000).toBeCloseTo(0, 9);
    expect(beta * boost).toBeCloseTo(1, 1);
  });
});

describe("centred scaling", () => {
  test.each(["bcts", "vs"])("the mean output of %s equals the class shares", (name) => {
    const rows = getCalibrator(name).fit(multiclass).predictProba(multiclass).toArray();
    for (const k of [0, 1, 2, 3]) {
      const share = multiclass.labels.filter((label) => label === k).length / rows.length;
      expect(rows.reduce((sum, row) => sum + row[k], 0) / rows.length).toBeCloseTo(share, 6);
    }
  });

  test.each(["bcts", "vs"])(
    "%s ignores reversed scores, rather than giving them a negative weight",
    (name) => {
      const reversed = { labels: binary.labels, logits: binary.logits.map((row) => row.toReversed()) };
      const rows = getCalibrator(name).fit(reversed).predictProba(reversed).toArray();
      const share = binary.labels.filter(Boolean).length / rows.length;
      for (const [, p] of rows) expect(p).toBeCloseTo(share, 6);
    },
  );
});

test("centred isotonic regression passes through the mean of each pooled run", () => {
  const calibrator = new CenteredIsotonic().fit({
    labels: [0, 0, 1, 0, 1],
    probabilities: [0.1, 0.2, 0.3, 0.5, 0.8],
  });
  const second = calibrator
    .predictProba({ probabilities: [0.15, 0.3, 0.4, 0.6, 0.9] })
    .toArray()
    .map(([, p]) => p);
  expect(largestGap(second, [0, 0.25, 0.5, 0.75, 1])).toBeLessThan(1e-12);
});

test("beta calibration drops a negative shape, and so stays monotone", () => {
  const probabilities = Array.from({ length: 99 }, (_, i) => (i + 1) / 100);
  const labels = probabilities.map((p, i) => Number(p < 0.1 || p > 0.6 ? i % 7 > 0 : i % 7 === 0));
  const rows = getCalibrator("beta").fit({ labels, probabilities }).predictProba({ probabilities }).toArray();
  const second = rows.map(([, p]) => p);
  expect(second).toEqual(second.toSorted((a, b) => a - b));
  expect(second[98] - second[0]).toBeGreaterThan(0.3);
});

test("cross-validated Dirichlet calibration warns when there are too few rows for its folds", () => {
  const input = { labels: [0, 1, 1], probabilities: [0.2, 0.6, 0.9] };
  const calibrator = getCalibrator("dircal-cv-mix").fit(input);
  expect(calibrator.warnings).toMatchObject([{ code: "TOO_FEW_ROWS" }]);
  expect(Mixture.load(calibrator.save()).warnings).toEqual(calibrator.warnings);
  const strongest = getCalibrator("dircal-mix", { regLambda: 0.1 }).fit(input);
  expect(calibrator.predictProba(input)).toEqual(strongest.predictProba(input));
});

test.each([
  ["svs", "sms", { lambdaOffDiagonal: 2 }, multiclass, multiclass],
  ["logistic", "logistic", { binaryType: "affine" }, multiclass, binary],
  ["logistic", "logistic", { multiclassType: "svs" }, binary, multiclass],
])("%s warns where %s does not, of %j", (idle, active, options, idleInput, activeInput) => {
  expect(getCalibrator(idle, options).fit(idleInput).warnings).toEqual([
    { code: "OPTION_IGNORED", message: expect.stringContaining(Object.keys(options)[0]) },
  ]);
  expect(getCalibrator(active, options).fit(activeInput).warnings).toEqual([]);
});

test("regMuGrid needs useOdir", () => {
  const warnings = (useOdir) =>
    getCalibrator("dircal-cv", { useOdir, regLambdaGrid: [1], regMuGrid: [1] }).fit(binary).warnings;
  expect(warnings(false)).toMatchObject([{ code: "OPTION_IGNORED" }]);
  expect(warnings(true)).toEqual([]);
});

describe("the estimator contract", () => {
  test("labels follow classes, in the given column order", () => {
    const input = { labels: ["yes", "no", "yes"], classes: ["yes", "no"], probabilities: [0.1, 0.8, 0.3] };
    const calibrator = getCalibrator("platt").fit(input);
    expect(calibrator.classes).toEqual(["yes", "no"]);
    expect(calibrator.predict({ probabilities: [0.05, 0.95] })).toEqual(["yes", "no"]);
  });

  test("soft labels count as their likeliest class", () => {
    const soft = binary.labels.map((label) => (label ? [0.3, 0.7] : [0.6, 0.4]));
    expect(
      getCalibrator("cir")
        .fit({ ...binary, labels: soft })
        .save(),
    ).toEqual(getCalibrator("cir").fit(binary).save());
  });

  test("with() gives an unfitted copy, and a wrapper leaves what it wraps unfitted", () => {
    const inner = new IsotonicCalibration();
    const copy = new Mixture(inner, { inputConstant: 2 }).fit(binary).with({ outputConstant: 5 });
    expect(copy.options).toEqual({ inputConstant: 2, outputConstant: 5 });
    expectError(() => copy.predictProba(binary), "NOT_FITTED", /Mixture/);
    expectError(() => inner.save(), "NOT_FITTED", /IsotonicCalibration/);
  });

  test("a failed fit changes nothing", () => {
    const calibrator = getCalibrator("beta").fit(binary);
    const before = calibrator.save();
    expectError(() => calibrator.fit(multiclass), "SHAPE_MISMATCH", /two classes.*-ovr/);
    expect(calibrator.save()).toEqual(before);
  });

  test("takes float32, no rows to predict, and logits at the ends of the number range", () => {
    const { data, rows, columns } = Matrix.from(multiclass.logits);
    const single = { labels: multiclass.labels, logits: new Matrix(new Float32Array(data), rows, columns) };
    for (const name of ["temp-scaling", "sms", "matrix-scaling", "vs", "sigmoid"]) {
      const calibrator = getCalibrator(name).fit(single);
      const double = getCalibrator(name).fit(multiclass);
      expect(largestGap(calibrator.predictProba(single), double.predictProba(multiclass))).toBeLessThan(1e-5);
      expect(calibrator.predictProba({ logits: [] })).toMatchObject({ rows: 0, columns: 4 });
      const extreme = {
        labels: [0, 1],
        logits: [
          [1e308, -1e308, 0, -Infinity],
          [-Infinity, -Infinity, -Infinity, 3],
        ],
      };
      expect(calibrator.predictProba(extreme).data.every(Number.isFinite)).toBe(true);
      expect(calibrator.fit(extreme).predictProba(extreme).data.every(Number.isFinite)).toBe(true);
    }
  });
});

describe("mistakes", () => {
  test.each([
    ["isotonik", {}, "UNKNOWN_NAME", /Did you mean "isotonic"/],
    ["logistc-mix", {}, "UNKNOWN_NAME", /Did you mean "logistic-mix"/],
    ["constructor", {}, "UNKNOWN_NAME", /Unknown calibrator/],
    ["platt", { mixtur: true }, "INVALID_OPTION", /Did you mean "mixture"/],
    ["platt", { regLambda: 1 }, "INVALID_OPTION", /PlattScaling option "regLambda"/],
    ["dircal", { regLambda: -1 }, "INVALID_OPTION", /regLambda must be/],
    ["dircal-cv", { regLambdaGrid: [] }, "INVALID_OPTION", /one or more/],
    ["platt", { mixtureOutputConstant: 2 }, "INVALID_OPTION", /need mixture: true/],
    ["ts-mix", { mixture: false }, "INVALID_OPTION", /is a mixture/],
  ])("getCalibrator(%j, %j)", (name, options, code, message) => {
    expectError(() => getCalibrator(name, options), code, message);
  });

  const even = [0.5, 0.5];
  test.each([
    [{ labels: [0, 1], probabilities: [even, [0.5, 0.4]] }, "INVALID_INPUT", /sums to 0.9 at row 1/],
    [{ labels: [0, 1], probabilities: [even, [1.5, -0.5]] }, "INVALID_INPUT", /1.5 at row 1, column 0/],
    [{ labels: [0, 1], probabilities: [0.5, Number.NaN] }, "NON_FINITE", /NaN at row 1/],
    [{ labels: [0, 1], probabilities: [0.5, "0.5"] }, "INVALID_INPUT", /"0.5" at row 1/],
    [{ labels: [0, 1], logits: [even, [0, Infinity]] }, "NON_FINITE", /Infinity at row 1, column 1/],
    [{ labels: [0, 1], logits: [even, [-Infinity, -Infinity]] }, "NON_FINITE", /only -Infinity at row 1/],
    [{ labels: [0, 2], logits: even }, "INVALID_INPUT", /2 at row 1.*from 0 to 1/],
    [{ labels: [0, 0.5], logits: even }, "INVALID_INPUT", /0.5 at row 1/],
    [{ labels: ["a", "b"], logits: even }, "INVALID_INPUT", /row 0.*pass classes/],
    [{ labels: ["a", "c"], classes: ["a", "b"], logits: even }, "INVALID_INPUT", /"c" at row 1/],
    [{ labels: ["a", "a"], classes: ["a", "a"], logits: even }, "INVALID_INPUT", /"a" twice/],
    [{ labels: [0, 1], classes: [0, 1, 2], logits: even }, "SHAPE_MISMATCH", /3 classes/],
    [{ labels: [0], logits: even }, "SHAPE_MISMATCH", /1 row, but logits has 2/],
    [{ labels: [], logits: [] }, "INVALID_INPUT", /no rows/],
    [{ logits: even }, "INVALID_INPUT", /labels must be an array/],
    [{ labels: [0, 1] }, "INVALID_INPUT", /neither/],
    [{ labels: [0, 1], logits: even, probabilities: even }, "INVALID_INPUT", /both/],
    [{ labels: [0, 1], logits: even, weight: [1, 2] }, "INVALID_INPUT", /field "weight"/],
    [[even], "INVALID_INPUT", /must be an object/],
  ])("fit(%j)", (input, code, message) => {
    expectError(() => new TemperatureScaling().fit(input), code, message);
  });

  test.each([
    ["dircal", { regLambda: 1e308 }],
    ["svs", { rho: 1e3 }],
  ])("a penalty of %s that overflows: %j", (name, options) => {
    expectError(() => getCalibrator(name, options).fit(binary), "INVALID_OPTION", /penalty.*too large/);
  });

  test("columns in another order than in fit", () => {
    const input = { labels: ["yes", "no"], classes: ["yes", "no"], probabilities: [0.1, 0.8] };
    const calibrator = getCalibrator("platt").fit(input);
    expect(calibrator.predict(input)).toEqual(input.labels);
    expectError(
      () => calibrator.predict({ ...input, classes: ["no", "yes"] }),
      "INVALID_INPUT",
      /fitted on "yes", "no"/,
    );
  });

  test("predictions of another width", () => {
    const calibrator = new TemperatureScaling().fit(binary);
    expectError(() => calibrator.predictProba(multiclass), "SHAPE_MISMATCH", /4 columns.*fitted on 2/);
  });

  test("a calibrator of one's own that answers with no distribution", () => {
    const broken = {
      fit() {},
      with: () => broken,
      predictProba: ({ probabilities: { rows } }) => new Matrix(new Float64Array(2 * rows), rows, 2),
    };
    const wrapper = new OneVsRest(broken).fit(multiclass);
    expectError(
      () => wrapper.predictProba(multiclass),
      "INVALID_INPUT",
      /calibrator's result sums to 0 at row 0/,
    );
    expectError(() => wrapper.save(), "INVALID_INPUT", /needs a kind and a save/);
  });
});

describe("histogram binning", () => {
  const input = { labels: [0, 0, 0, 0, 1, 1, 1, 1], probabilities: [0.1, 0.2, 0.4, 0.6, 0.3, 0.7, 0.8, 0.9] };
  const at = (options, probabilities) =>
    getCalibrator("histogram", options)
      .fit(input)
      .predictProba({ probabilities })
      .toArray()
      .map(([, p]) => p);

  test("predicts each bin's share of positives", () => {
    expect(at({ nBins: 4 }, [0.05, 0.3, 0.5, 1])).toEqual([0, 0.5, 0.5, 1]);
  });

  test("a bin includes its lower edge exactly, and an empty one predicts the overall share", () => {
    expect(at({}, [0.3, 0.35, 0.6, 0.65, 0.7, 0.75, 0.55])).toEqual([1, 1, 0, 0, 1, 1, 0.5]);
  });
});

describe("ensemble temperature scaling", () => {
  test("sharpens a model that is right but unsure", () => {
    const probabilities = [
      [0.7, 0.2, 0.1],
      [0.5, 0.3, 0.2],
      [0.3, 0.4, 0.3],
      [0.2, 0.6, 0.2],
      [0.1, 0.8, 0.1],
      [0.4, 0.5, 0.1],
      [0.1, 0.2, 0.7],
      [0.3, 0.1, 0.6],
    ];
    const calibrator = getCalibrator("ets").fit({ labels: [0, 0, 0, 1, 1, 1, 2, 2], probabilities });
    const found = calibrator.predictProba({ probabilities: [[0.6, 0.3, 0.1]] });
    expect(largestGap(found, [0.922847, 0.075714, 0.001439])).toBeLessThan(1e-5);
  });

  test.each(["mse", "ce"])("with %s, it undoes a temperature of 8", (loss) => {
    const { labels, logits } = overconfident(3000, 3, 8);
    const found = getCalibrator("ets", { loss })
      .fit({ labels, logits })
      .predictProba({ logits: [[8, 0, 0]] });
    expect(found.get(0, 0)).toBeCloseTo(Math.E / (Math.E + 2), 1);
  });
});
