import { CsrMatrix, Rng } from "@tabwise/core";
import { estimatorChecks } from "@tabwise/core/testing";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { LinearSVC, SVMperf, type SVMperfLoss, type SVMperfLossName } from "../src/index.js";
import { LOSS_NAMES, type TableLoss, tableLoss } from "../src/multivariate/losses.js";
import { worstLabelling } from "../src/multivariate/worst-labelling.js";
import { blobs, fixture, gap } from "./helpers.js";

describe.each(["error", "q", "mae"] as const)("with the loss %s", (loss) => {
  const subject = { create: () => new SVMperf({ loss, C: 1 }), load: SVMperf.load, binary: true };
  for (const { name, run } of estimatorChecks({ task: "classification", ...subject })) test(name, run);
});

test.each([
  ["01", 1],
  ["error", 30],
  ["f1", 33.333333],
  ["kld", 0.020000667],
  ["nkld", 1],
  ["q", 31.428571],
  ["qacc", 25.333333],
  ["qf1", 27.272727],
  ["qgm", 25.743742],
  ["mae", 10],
  ["mrae", 19.80198],
] as const)("%s is %d at a = 30, b = 10, c = 20, d = 40, and 0 with no error", (name, expected) => {
  const loss = tableLoss(name, { P: 50, N: 50, beta: 1 });
  expect(loss.at(10, 20) / expected).toBeCloseTo(1, 7);
  expect(loss.at(0, 0)).toBe(0);
});

test("the losses on unequal classes, with another beta, and where Q would be 0/0", () => {
  const at = (name: SVMperfLossName, beta = 1) => tableLoss(name, { P: 20, N: 80, beta }).at(15, 5);
  const [u, v] = [20.5 / 101, 30.5 / 101];
  const divergence = u * Math.log(u / v) + (1 - u) * Math.log((1 - u) / (1 - v));
  expect(at("kld")).toBeCloseTo(divergence, 12);
  expect(at("nkld")).toBeCloseTo(100 * (1 - 2 / (1 + Math.exp(divergence))), 10);
  expect(at("mrae")).toBeCloseTo(500 * (1 / 20.5 + 1 / 80.5), 10);
  expect(at("q", 2)).toBeCloseTo(100 * (1 - (5 * 0.75 * 0.875) / (4 * 0.75 + 0.875)), 10);
  expect(tableLoss("q", { P: 5, N: 3, beta: 1 }).at(0, 5)).toBe(100);
});

const own: SVMperfLoss = (a, b, c, d) => (7 * b + 3 * c * (a + 1) + b * d) % 11;

const rowsOf = (P: number, n: number) => {
  const rows = Int32Array.from({ length: n }, (_, row) => row);
  return [rows.subarray(P), rows.subarray(0, P)] as const;
};

/** The first P rows are the positive ones. */
function violationOf(loss: TableLoss, P: number, margins: Float64Array, isFlipped: (row: number) => number) {
  let [b, c, sum] = [0, 0, 0];
  for (let row = 0; row < margins.length; row++) {
    if (!isFlipped(row)) continue;
    sum += margins[row];
    if (row < P) c++;
    else b++;
  }
  return loss.at(b, c) > 0 ? loss.at(b, c) - (100 / margins.length) * sum : Number.NEGATIVE_INFINITY;
}

function worstOfAll(loss: TableLoss, P: number, margins: Float64Array) {
  let worst = Number.NEGATIVE_INFINITY;
  for (let mask = 0; mask < 2 ** margins.length; mask++) {
    worst = Math.max(
      worst,
      violationOf(loss, P, margins, (row) => (mask >> row) & 1),
    );
  }
  return worst;
}

describe.each([...LOSS_NAMES, own])("the most violated labelling under %s", (choice) => {
  test("is the worst of all labellings of up to 12 rows, ties included", async () => {
    const margin = fc.oneof(fc.integer({ min: -2, max: 2 }), fc.double({ min: -2, max: 3, noNaN: true }));
    const margins = fc.array(margin, { minLength: 2, maxLength: 12, size: "max" });
    const property = fc.asyncProperty(
      margins,
      fc.nat(),
      fc.constantFrom(0, 0.01, 1),
      async (given, pick, scale) => {
        const margins = Float64Array.from(given, (value) => scale * value);
        const P = 1 + (pick % (margins.length - 1));
        const loss = tableLoss(choice, { P, N: margins.length - P, beta: 1 });
        const { flips, violation } = await worstLabelling(loss, rowsOf(P, margins.length), margins);
        expect(violation).toBeCloseTo(worstOfAll(loss, P, margins), 9);
        expect(violationOf(loss, P, margins, (row) => flips[row])).toBeCloseTo(violation, 9);
      },
    );
    await fc.assert(property, { seed: 0, numRuns: 40 });
  });

  test("is that of a search over every table, on 200 rows", async () => {
    const rng = new Rng(0);
    for (const [P, scale, beta] of [
      [30, 0, 1],
      [100, 0.02, 1],
      [60, 0.5, 0.5],
      [150, 2, 3],
    ]) {
      const margins = Float64Array.from({ length: 200 }, () => scale * (1 + rng.normal()));
      const loss = tableLoss(choice, { P, N: 200 - P, beta });
      const search = (known: TableLoss) => worstLabelling(known, rowsOf(P, 200), margins);
      expect(await search(loss)).toEqual(await search({ at: loss.at }));
    }
  });
});

describe("the optimum", () => {
  test.each([
    ["dense rows", blobs(60, 4, 2)],
    [
      "wide, sparse rows",
      {
        ...blobs(20, 1, 2),
        X: CsrMatrix.from(blobs(20, 50, 2).X.map((row) => row.map((x) => (x > 1 ? x : 0)))),
      },
    ],
  ])("of the error rate is the hinge SVM's, on %s", async (_, { X, y }) => {
    const ours = await new SVMperf({ loss: "error", C: 0.2, tol: 1e-11 }).fit(X, y);
    const hinge = await new LinearSVC({ loss: "hinge", C: 20 / y.length, tol: 1e-12, maxIter: 100_000 }).fit(
      X,
      y,
    );
    expect([...ours.warnings, ...hinge.warnings]).toEqual([]);
    expect(gap(ours.coef, hinge.coef)).toBeLessThan(1e-8);
    expect(gap(ours.intercept, hinge.intercept)).toBeLessThan(1e-8);
  });

  test.each(LOSS_NAMES)(
    "of %s has no better neighbour, and a loose fit is within C · tol of it",
    async (name) => {
      const rng = new Rng(3);
      const y = [1, 1, 1, 0, 0, 0, 0, 0];
      const X = y.map((label) => [rng.normal() + 2 * label, rng.normal()]);
      const loss = tableLoss(name, { P: 3, N: 5, beta: 1 });
      const objective = ([u, v, bias]: number[]) => {
        const margins = Float64Array.from(X, ([p, q], row) => (2 * y[row] - 1) * (u * p + v * q + bias));
        return (u * u + v * v + bias * bias) / 2 + 0.05 * Math.max(0, worstOfAll(loss, 3, margins));
      };
      const weightsAt = async (tol: number) => {
        const model = await new SVMperf({ loss: name, C: 0.05, tol }).fit(X, y);
        return [...model.coef.data, ...model.intercept];
      };
      const best = await weightsAt(1e-9);
      for (let trial = 0; trial < 30; trial++) {
        expect(objective(best.map((weight) => weight + 1e-3 * rng.normal()))).toBeGreaterThan(
          objective(best),
        );
      }
      expect(objective(await weightsAt(0.1)) - objective(best)).toBeLessThanOrEqual(0.05 * 0.1);
    },
  );
});

const { X, y } = blobs(60, 3, 2);

test("a loss of one's own gets the table, is saved by name, and is asked for again to refit", async () => {
  const byF1: SVMperfLoss = (a, b, c, d) =>
    b + d === 30 ? 100 * (1 - (2 * a) / (2 * a + b + c)) : Number.NaN;
  const model = await new SVMperf({ loss: byF1, C: 1 }).fit(X, y);
  expect(gap(model.coef, (await new SVMperf({ loss: "f1", C: 1 }).fit(X, y)).coef)).toBeLessThan(1e-9);
  const again = SVMperf.load(model.save());
  expect([again.save(), await again.predict(X)]).toEqual([model.save(), await model.predict(X)]);
  await expect(again.fit(X, y)).rejects.toThrow('the loss "byF1" was a function');
  expect((await again.with({ loss: byF1 }).fit(X, y)).save()).toEqual(model.save());
});

test("warns when 01 meets classes that overlap, and when it runs out of iterations", async () => {
  const { warnings } = await new SVMperf().fit(X, y);
  expect(warnings).toMatchObject([{ code: "ZERO_WEIGHTS", message: expect.stringContaining('"error"') }]);
  const apart = X.map((row, i) => row.with(0, 10 * y[i] - 5));
  expect((await new SVMperf().fit(apart, y)).warnings).toEqual([]);
  const cut = await new SVMperf({ loss: "q", C: 10, maxIter: 2 }).fit(X, y);
  expect(cut.warnings).toMatchObject([{ code: "NOT_CONVERGED" }]);
});

test("converges on columns of very unequal scale, and on rows that contradict each other", async () => {
  const scaled = X.map(([first, second, third]) => [first, 1e4 * (3 + second), 100 * third]);
  const model = await new SVMperf({ loss: "error", C: 1, maxIter: 200 }).fit(scaled, y);
  expect(model.warnings).toEqual([]);
  expect((await model.predict(scaled)).filter((label, row) => label === y[row]).length).toBeGreaterThan(48);
  const torn = await new SVMperf({ loss: "error", C: 1, maxIter: 20 }).fit([[1], [1]], [0, 1]);
  expect(torn.warnings).toMatchObject([{ code: "ZERO_WEIGHTS" }]);
});

test("warns of a beta that its loss does not use", async () => {
  const codes = async (loss) =>
    (await new SVMperf({ loss, C: 1, beta: 2 }).fit(X, y)).warnings.map(({ code }) => code);
  expect(await codes("f1")).toEqual(["OPTION_IGNORED"]);
  expect(await codes("qf1")).toEqual([]);
});

test("says what is wrong", async () => {
  await expect(new SVMperf().fit(X, y.with(0, 5))).rejects.toThrow("two classes, but y has 3");
  await expect(new SVMperf({ loss: () => -1 }).fit(X, y)).rejects.toThrow(
    "it gave -1 for a = 30, b = 0, c = 0, d = 30",
  );
  await expect(
    new SVMperf().fit(
      X.map((row) => row.map((value) => value * 1e200)),
      y,
    ),
  ).rejects.toThrow("too large");
  expect(() => new SVMperf({ loss: "kdl" as never })).toThrow('"kld"');
  expect(() => new SVMperf({ classWeight: "balanced" } as never)).toThrow("classWeight");
});

test("opens a file of the first release", async () => {
  const expected = JSON.parse(String(fixture("saved.json"))).SVMperf;
  const model = SVMperf.load(fixture("SVMperf.tabwise"));
  expect(gap(await model.decisionFunction(expected.rows), expected.scores)).toBeLessThan(1e-12);
});
