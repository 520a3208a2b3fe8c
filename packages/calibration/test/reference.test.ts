import { DirichletCalibration, getCalibrator } from "@tabwise/calibration";
import { describe, expect, test } from "vitest";
import { scikitLearnFolds } from "../src/folds.js";
import { cases, largestGap, logLoss, readJson } from "./helpers.js";

/** Python has these in closed form or by bisection. The others come from optimisers that stop near 1e-4. */
const EXACT = /^(temp-scaling|ts-mix|platt|isotonic|cir|ivap|dircal|ts|bcts|nbvs|vs|histogram)(-|$)/;
/** On exact zeros, Python's optimisers for these can stop far from the optimum. */
const STALLING =
  /^(autogluon-inv-ts|torchunc-ts|logistic|logistic-mix|quadratic-scaling|(matrix|vector)-scaling)$/;

/** On exact zeros, NetCal and ETS clip at other values, and the venn-abers package divides 0 by 0 within a pair. */
const hasOtherZeros = ({ name, options }) => name === "netcal-ts" || options.loss === "ce" || options.useOvo;

describe.each(["probmetrics.json", "others.json", "binning.json"])("%s", (file) => {
  describe.each(Object.entries(readJson(file)))("%s", (caseName, entries) => {
    const { fit: input, unseen } = cases[caseName];
    const tied = caseName.endsWith("ties");
    test.each(entries.filter((entry) => !(tied && hasOtherZeros(entry))))(
      "$name $options",
      ({ name, options, expected, loss }) => {
        // The dirichletcal package has the defaults of the class, not those of the name.
        const calibrator = (
          name === "dircal" ? new DirichletCalibration(options) : getCalibrator(name, options)
        ).fit(input);
        const gap = largestGap(calibrator.predictProba(unseen), expected);
        expect(calibrator.warnings).toEqual([]);
        if (tied && STALLING.test(name) && gap > 5e-4) {
          expect(logLoss(calibrator.predictProba(input), input.labels)).toBeLessThan(loss);
        } else expect(gap).toBeLessThan(EXACT.test(name) ? 1e-6 : 5e-4);
      },
    );
  });
});

test.each(readJson("scikit-learn.json").folds)(
  "$folds folds with seed $seed are scikit-learn's",
  (expected) => {
    const splits = scikitLearnFolds(
      Int32Array.from(cases.multiclass.fit.labels),
      expected.folds,
      expected.seed,
    );
    expect(splits.map(({ test }) => [...test])).toEqual(expected.tests);
  },
);

test("the name dircal has the penalties that probmetrics gives it, unless one is set", () => {
  expect(getCalibrator("dircal").options).toEqual({ regLambda: 1e-3, regMu: 1e-3 });
  expect(getCalibrator("dircal", { regLambda: 0.1 }).options).toEqual({ regLambda: 0.1 });
});
