import { getCalibrator } from "@tabwise/calibration";
import { knownKinds } from "@tabwise/calibration/toolkit";
import { Rng } from "@tabwise/core";
import { encodeModel, Graph } from "@tabwise/tensor/toolkit/onnx";
import { expect, test } from "vitest";
import { emitCalibration } from "../../src/onnx/calibration.js";
import { expectOutputs } from "./helpers.js";

const ANY_CLASSES = [
  ..."logistic temp-scaling isotonic cir ivap platt platt-logits sigmoid vector-scaling matrix-scaling".split(
    " ",
  ),
  ..."svs sms dircal ts bcts nbvs vs ets histogram ts-mix isotonic-ovo beta-ovr-mix".split(" "),
].map((name) => [name, {}]);
ANY_CLASSES.push(
  ["dircal-cv", { nCv: 2, regLambdaGrid: [0.1] }],
  ["ivap", { useOvo: true }],
  ["ets", { loss: "ce" }],
  ["histogram", { strategy: "quantile" }],
  ["logistic", { binaryType: "affine", multiclassType: "svs" }],
  ["platt", { mixture: true, mixtureInputConstant: 20, mixtureOutputConstant: 5 }],
);
const TWO_CLASSES = [
  ...["linear-scaling", "affine-scaling", "quadratic-scaling"].map((name) => [name, {}]),
  ...["abm", "am", "ab", "a"].map((parameters) => ["beta", { parameters }]),
];
const ABSENT_CLASSES = [
  ["isotonic", {}],
  ["platt", {}],
  ["ivap", { useOvo: true }],
];

/** Overconfident probabilities. The labels hold only the first `present` classes. */
function scored(rows: number, classes: number, present: number, seed: number) {
  const rng = new Rng(seed);
  const labels = Array.from({ length: rows }, (_, row) => row % present);
  const probabilities = labels.map((label) => {
    const weights = Array.from({ length: classes }, (_, k) =>
      Math.exp(2 * (rng.normal() + Number(k === label))),
    );
    return weights.map((weight) => weight / weights.reduce((sum, each) => sum + each));
  });
  return { labels, probabilities };
}

const cases = [
  ...[...ANY_CLASSES, ...TWO_CLASSES].map((each) => [...each, 2, 2]),
  ...ANY_CLASSES.map((each) => [...each, 4, 4]),
  ...ABSENT_CLASSES.flatMap((each) => [
    [...each, 4, 2],
    [...each, 4, 3],
  ]),
];

test.each(cases)("%s %j, with %i classes of which %i occur", async (name, options, classes, present) => {
  const training = scored(80, classes, present, 0);
  const calibrator = getCalibrator(name, options).fit(training);
  const graph = new Graph();
  const value = emitCalibration(calibrator.describe(), graph.input("X", "float64", ["rows", classes]));
  const file = encodeModel(graph.finish(name, { probabilities: { value, shape: ["rows", classes] } }));
  // The training rows lie exactly on the knots of a curve, and certain rows beyond them.
  const certain = Array.from({ length: classes }, (_, row) =>
    Array.from({ length: classes }, (_, k) => Number(k === row)),
  );
  const probabilities = [
    ...training.probabilities,
    ...scored(40, classes, classes, 1).probabilities,
    ...certain,
  ];
  await expectOutputs(
    file,
    probabilities,
    { probabilities: calibrator.predictProba({ probabilities }).data },
    1e-9,
  );
});

test("those cases hold every kind of calibrator", () => {
  const made = cases.map(([name, options]) => getCalibrator(name, options));
  const tested = new Set(made.flatMap((each) => [each.kind, each.calibrator?.kind]));
  expect(
    knownKinds("test", {})
      .map(({ kind }) => kind)
      .filter((kind) => !tested.has(kind)),
  ).toEqual([]);
});
