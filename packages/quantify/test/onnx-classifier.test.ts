import { readFileSync } from "node:fs";
import { CalibratedClassifier } from "@tabwise/calibration";
import { OnnxClassifier } from "@tabwise/classifiers";
import { LabelledCollection, Rng } from "@tabwise/core";
import { expect, test } from "vitest";
import { getQuantifier, PACC } from "../src/index.js";

const open = (name: string) =>
  new OnnxClassifier(
    readFileSync(new URL(`../../classifiers/test/fixtures/onnx/${name}.onnx`, import.meta.url)),
    { threads: 1 },
  );

/** This many rows of each class, from the distribution that the scikit-learn models were trained on. */
function draw(counts: Record<string, number>, nameOf: (winner: number) => string | number, seed: number) {
  const rng = new Rng(seed);
  const left = { ...counts };
  const [X, y] = [[], []];
  while (Object.values(left).some((count) => count > 0)) {
    const row = [rng.normal(), rng.normal(), rng.normal()];
    const noisy = row.map((value) => value + 0.5 * rng.normal());
    const label = nameOf(noisy.indexOf(Math.max(...noisy)));
    if (left[label]-- <= 0) continue;
    X.push(row);
    y.push(label);
  }
  return { X, y };
}

const word = (winner: number) => ["öl", "ash", "Yew"][winner];
const heldOut = draw({ Yew: 1500, ash: 1500, öl: 1500 }, word, 1);
const data = new LabelledCollection(heldOut.X, heldOut.y);
const batch = draw({ Yew: 2100, ash: 600, öl: 300 }, word, 2).X;
const worstError = (shares, truth = [0.7, 0.2, 0.1]) =>
  Math.max(...truth.map((share, k) => Math.abs(share - shares[k])));

test.each([
  ["ACC", "linear-svc", { fitClassifier: false }],
  ["PACC", "logistic", { fitClassifier: false }],
  ["PACC", "network", { valSplit: 3 }],
  ["EMQ", "logistic", {}],
  ["KDEyML", "network", {}],
])("%s corrects the counts of the imported %s, with %j", async (method, name, options) => {
  const quantifier = await getQuantifier(method, open(name), options).fit(data);
  expect(worstError(await quantifier.quantify(batch))).toBeLessThan(0.05);
});

test("plain counting is far off on that batch", async () => {
  const counter = await getQuantifier("CC", open("logistic"), { fitClassifier: false }).fit(data);
  expect(worstError(await counter.quantify(batch))).toBeGreaterThan(0.075);
});

test("a method for two classes does too", async () => {
  const isFirst = (winner: number) => Number(winner === 0);
  const { X, y } = draw({ 0: 1000, 1: 500 }, isFirst, 3);
  const quantifier = await getQuantifier("HDy", open("boosting"), { fitClassifier: false }).fit(
    new LabelledCollection(X, y),
  );
  expect(
    worstError(await quantifier.quantify(draw({ 0: 200, 1: 800 }, isFirst, 4).X), [0.2, 0.8]),
  ).toBeLessThan(0.06);
});

test("calibration lowers its log loss, and all of it saves inside a quantifier", async () => {
  const raw = open("linear-svc").with({ scores: "logits" });
  const calibrated = await new CalibratedClassifier(raw, { calibrator: "ts-mix" }).fit(heldOut.X, heldOut.y);
  const { X, y } = draw({ Yew: 300, ash: 300, öl: 300 }, word, 5);
  const logLoss = async (model) => {
    const probabilities = await model.predictProba(X);
    return (
      -y.reduce(
        (sum, label, row) => sum + Math.log(probabilities.get(row, model.classes.indexOf(label))),
        0,
      ) / y.length
    );
  };
  expect(await logLoss(calibrated)).toBeLessThan(await logLoss(raw));
  const quantifier = await new PACC(calibrated, { fitClassifier: false }).fit(data);
  expect(await PACC.load(quantifier.save(), { kinds: [OnnxClassifier] }).quantify(batch)).toEqual(
    await quantifier.quantify(batch),
  );
});
