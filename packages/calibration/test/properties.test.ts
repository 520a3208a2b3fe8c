import assert from "node:assert/strict";
import { getCalibrator, loadCalibrator } from "@tabwise/calibration";
import { Matrix } from "@tabwise/core";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { argmax, BINARY_NAMES, GENERAL_NAMES, largestGap, logLoss, softmaxRow } from "./helpers.js";

const logit = fc.oneof(
  fc.double({ min: -8, max: 8, noNaN: true }),
  fc.constantFrom(0, 1, 1e4, -1e4, 1 + Number.EPSILON),
);

/** Few rows, so that absent classes, a single row, ties, and exact zeros and ones all come up. */
function problems(classCounts) {
  return fc.constantFrom(...classCounts).chain((classes) => {
    const row = fc.array(logit, { minLength: classes, maxLength: classes });
    return fc
      .record({
        rows: fc.array(fc.tuple(row, fc.nat(classes - 1)), { minLength: 1, maxLength: 14 }),
        unseen: fc.array(row, { minLength: 1, maxLength: 4 }),
        form: fc.constantFrom("logits", "probabilities"),
      })
      .map(({ rows, unseen, form }) => {
        const inForm = (logits) => ({ [form]: form === "logits" ? logits : logits.map(softmaxRow) });
        const seen = rows.map(([logits]) => logits);
        return {
          classes,
          input: { labels: rows.map(([, label]) => label), ...inForm(seen) },
          all: inForm([...seen, ...unseen]),
        };
      });
  });
}

const rowsOf = ({ logits, probabilities }) => logits ?? probabilities;

// Drawn once for all calibrators, and compared without `expect`: both would take longer than the fits.
const [twoClasses, anyClasses] = [[2], [2, 3, 5]].map((counts) =>
  fc.sample(problems(counts), { seed: 1, numRuns: 80 }),
);

describe.each([...GENERAL_NAMES, ...BINARY_NAMES])("%s", (name) => {
  test("gives a distribution over all classes, leaves its input alone, and survives saving", () => {
    const drawn = BINARY_NAMES.includes(name) ? twoClasses : anyClasses;
    for (const { classes, input, all } of name === "dircal-cv" ? drawn.slice(0, 25) : drawn) {
      const given = Object.fromEntries(Object.entries(all).map(([form, rows]) => [form, Matrix.from(rows)]));
      // The default grid would repeat each fit five times, and the reference tests cover it.
      const options = name === "dircal-cv" ? { regLambdaGrid: [1e-1, 1e-5], nCv: 2 } : {};
      const calibrator = getCalibrator(name, options).fit({
        ...given,
        labels: rowsOf(all).map((_, row) => row % 2),
      });
      const result = calibrator.fit(input).predictProba(given);
      const problem = JSON.stringify({ input, all });
      assert.deepEqual([result.rows, result.columns], [rowsOf(all).length, classes], problem);
      assert(
        result.data.every((p) => p >= 0 && p <= 1),
        problem,
      );
      for (const row of result.toArray())
        assert(Math.abs(row.reduce((sum, p) => sum + p) - 1) < 5e-13, problem);
      assert.deepEqual(rowsOf(given).toArray(), rowsOf(all), problem);
      assert.deepEqual(loadCalibrator(calibrator.save()).predictProba(all), result, problem);
    }
  });
});

test.each(["temp-scaling", "ts-mix", "ts"])("%s never changes the predicted class", (name) => {
  const property = fc.property(problems([2, 3, 5]), ({ input, all }) => {
    expect(getCalibrator(name).fit(input).predict(all)).toEqual(rowsOf(all).map(argmax));
  });
  fc.assert(property, { seed: 2, numRuns: 400 });
});

test("no temperature has a lower log loss on the fitting set, 1 included", () => {
  const property = fc.property(problems([2, 3, 5]), ({ input }) => {
    const logits =
      input.logits ?? input.probabilities.map((row) => row.map((p) => Math.log(Math.max(p, 2 ** -126))));
    const lossAt = (beta) =>
      logits.reduce((sum, row, i) => {
        const peak = Math.max(...row);
        const offsets = row.map((z) => beta * (z - peak));
        return (
          sum + Math.log(offsets.reduce((total, d) => total + Math.exp(d), 0)) - offsets[input.labels[i]]
        );
      }, 0) / logits.length;
    const beta = getCalibrator("temp-scaling").fit(input).inverseTemperature;
    const rivals = Array.from({ length: 65 }, (_, i) => Math.exp(i / 2 - 16));
    rivals.push(Math.min(beta * 1.001, rivals[64]), Math.max(beta / 1.001, rivals[0]));
    expect(lossAt(beta)).toBeLessThanOrEqual(Math.min(...rivals.map(lossAt)) + 1e-12);
  });
  fc.assert(property, { seed: 3, numRuns: 400 });
});

test("temperature scaling's output has no higher log loss than the probabilities it was fitted on", () => {
  const property = fc.property(problems([2, 3]), ({ input }) => {
    const probabilities = Matrix.from(input.probabilities ?? input.logits.map(softmaxRow));
    const calibrated = getCalibrator("temp-scaling").fit({ labels: input.labels, probabilities });
    expect(logLoss(calibrated.predictProba({ probabilities }), input.labels)).toBeLessThanOrEqual(
      logLoss(probabilities, input.labels) + 1e-12,
    );
  });
  fc.assert(property, { seed: 4, numRuns: 300 });
});

/** The isotonic fit at one of the scores, by the max-min formula. */
function isotonicAt(points, score) {
  const meanBetween = (low, high) => {
    const inside = points.filter(([x]) => x >= low && x <= high);
    return inside.reduce((sum, [, y]) => sum + y, 0) / inside.length;
  };
  const xs = [...new Set(points.map(([x]) => x))];
  const highs = xs.filter((x) => x >= score);
  return Math.max(
    ...xs.filter((x) => x <= score).map((low) => Math.min(...highs.map((high) => meanBetween(low, high)))),
  );
}

test("isotonic regression and Venn-Abers equal their definitions", () => {
  const point = fc.tuple(
    fc.integer({ min: 1, max: 9 }).map((tenths) => tenths / 10),
    fc.nat(1),
  );
  const property = fc.property(fc.array(point, { minLength: 1, maxLength: 25, size: "max" }), (points) => {
    const input = { labels: points.map(([, y]) => y), probabilities: points.map(([x]) => x) };
    const second = (name, probabilities) =>
      getCalibrator(name)
        .fit(input)
        .predictProba({ probabilities })
        .toArray()
        .map(([, p]) => p);
    const isotonic = input.probabilities.map((x) => isotonicAt(points, x));
    expect(largestGap(second("isotonic", input.probabilities), isotonic)).toBeLessThan(1e-12);
    const scores = Array.from({ length: 21 }, (_, i) => i / 20);
    const vennAbers = scores.map((score) => {
      const [low, high] = [0, 1].map((y) => isotonicAt([...points, [score, y]], score));
      return high / (1 - low + high);
    });
    expect(largestGap(second("ivap", scores), vennAbers)).toBeLessThan(1e-12);
  });
  fc.assert(property, { seed: 5, numRuns: 200 });
});
