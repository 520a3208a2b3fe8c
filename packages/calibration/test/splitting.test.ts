import { CalibratedClassifier, getCalibrator } from "@tabwise/calibration";
import { Matrix } from "@tabwise/core";
import { expect, test, vi } from "vitest";
import { largestGap, overconfident } from "./helpers.js";
import { MeanProducts } from "./mean-products.js";

/** Each row of X is its own number. The classifier remembers the labels of groups of five rows. */
function remembering(fits) {
  return {
    classes: [0, 1],
    with: () => remembering(fits),
    async fit(X, y, options) {
      this.known = new Map(X.map(([row], at) => [Math.floor(row / 5), y[at]]));
      this.record = { rows: X.flat(), options, asked: [] };
      fits.push(this.record);
    },
    predict: async (X) => X.map(() => 0),
    async predictProba(X) {
      this.record.asked.push(...X.flat());
      const seconds = X.map(
        ([row]) => [0.1, 0.9][this.known.get(Math.floor(row / 5)) ?? Math.floor(row / 10) % 2],
      );
      return Matrix.from(seconds.map((p) => [1 - p, p]));
    },
  };
}

const X = Array.from({ length: 200 }, (_, row) => [row]);
const groups = X.map(([row]) => Math.floor(row / 5));
const y = groups.map((group) => group % 2);

test.each([5, 0.3])(
  "with groups and valSplit %d, a classifier that only remembers them is found out",
  async (valSplit) => {
    const fits = [];
    const model = await new CalibratedClassifier(remembering(fits), { valSplit }).fit(X, y, { groups });
    for (const { rows, asked, options } of fits) {
      expect(asked.filter((row) => rows.some((other) => groups[other] === groups[row]))).toEqual([]);
      expect(new Set(options.groups).size).toBe(rows.length / 5);
    }
    expect(Math.abs((await model.predictProba([[1000]])).get(0, 1) - 0.5)).toBeLessThan(0.2);
  },
);

test.each([4, 0.3])(
  "with time and valSplit %d, it calibrates forwards and learns from the newest rows",
  async (valSplit) => {
    const fits = [];
    await new CalibratedClassifier(remembering(fits), { valSplit }).fit(X, y, { time: X.flat() });
    const [whole, ...folds] = fits;
    expect(whole.rows).toEqual(X.flat());
    expect(folds).toHaveLength(Math.ceil(valSplit));
    for (const { rows, asked } of folds) expect(Math.min(...asked)).toBeGreaterThan(Math.max(...rows));
  },
);

test("a row of weight 0 is no row, and its class no class", async () => {
  const [fits, plain] = [[], []];
  const weights = [...y.map((_, row) => 1 + (row % 3)), 0];
  const model = await new CalibratedClassifier(remembering(fits)).fit([...X, [-1]], [...y, 2], { weights });
  const without = await new CalibratedClassifier(remembering(plain)).fit(X, y, {
    weights: weights.slice(0, -1),
  });
  expect(model.classes).toEqual([0, 1]);
  expect(await model.predictProba(X)).toEqual(await without.predictProba(X));
  for (const { rows, options } of fits) {
    const ratios = rows.map((row, at) => options.weights[at] / weights[row]);
    expect(
      largestGap(
        ratios,
        ratios.map(() => ratios[0]),
      ),
    ).toBeLessThan(1e-12);
  }
});

test("a splitter that holds out nothing is refused", async () => {
  const fit = new CalibratedClassifier(remembering([])).fit(X, y, { splitter: { folds: () => [] } });
  await expect(fit).rejects.toThrow(/no rows|no folds|no split/);
});

test("by default, decision values are calibrated even if a class has fewer rows than there are folds", async () => {
  const labels = Array.from({ length: 42 }, (_, row) => (row < 40 ? row % 2 : 2));
  const rows = labels.map((label, row) =>
    [0, 1, 2].map((k) => Number(k === label) + 0.1 * Math.sin(row + k)),
  );
  const model = await new CalibratedClassifier(new MeanProducts()).fit(rows, labels);
  expect(await model.predict(rows)).toEqual(labels);
});

test("the folds inside dircal-cv come from the splitter, also through a wrapper", () => {
  const input = overconfident(60, 3, 2);
  const halves = [0, 30].map((start) => Int32Array.from({ length: 30 }, (_, row) => start + row));
  const folds = vi.fn(() => [{ train: halves[0], test: halves[1] }]);
  getCalibrator("dircal-cv-mix").fit({ ...input, splitter: { folds } });
  expect(folds).toHaveBeenCalledWith(expect.objectContaining({ count: 60 }), { folds: 5, seed: 0 });
});
