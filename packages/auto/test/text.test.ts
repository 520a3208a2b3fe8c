import { readFileSync } from "node:fs";
import { Rng } from "@tabwise/core";
import { AutoXRFMClassifier, XRFMRegressor } from "@tabwise/xrfm";
import { beforeAll, expect, test } from "vitest";
import { forged } from "../../core/test/forging.js";
import { fuzz, fuzzTest, unlessRefused } from "../../core/test/fuzzing.js";
import { loadPredictor, type Predictor, train, trainQuantifier } from "../src/index.js";
import { reviews } from "./reviews.js";
import { codesOf, csvOf, heard } from "./tables.js";

const training = reviews(600);
const later = reviews(500, 1);
const options = { target: "mood", drop: ["price"], models: ["trees"] };
let predictor: Predictor;
beforeAll(async () => {
  predictor = loadPredictor((await train(csvOf(training), options)).save());
});

const changed = (change) => later.map((row, at) => ({ ...row, review: change(row.review, at) }));
const inGreek = (text: string) =>
  text.replace(/[a-z]/g, (letter) => String.fromCharCode(letter.charCodeAt(0) + 848));

test("prose is learned from without a warning, beats either kind of column alone, and is scored honestly", async () => {
  expect(predictor.warnings).toEqual([]);
  const scoresOf = async (model) => (await model.evaluate(later, { metrics: ["accuracy", "brier"] })).metrics;
  const both = await scoresOf(predictor);
  for (const column of ["review", "days"]) {
    const alone = await scoresOf(await train(training, { ...options, drop: ["price", column] }));
    expect(both.accuracy).toBeGreaterThan(alone.accuracy + 0.03);
  }
  expect(Math.abs(predictor.validation.score - both.brier)).toBeLessThan(0.05);
});

test("an untuned regression reads a script without spaces, and its estimator opens the file", async () => {
  const inIdeographs = (rows) =>
    rows.map(({ review, days, price }) => ({
      review: review.replace(/(\w)(\w)\w* ?/g, (_, a, b) =>
        String.fromCharCode(0x4e00 + a.charCodeAt(0), 0x5e00 + b.charCodeAt(0)),
      ),
      ...{ days, price },
    }));
  const [rows, test] = [inIdeographs(training), inIdeographs(later)];
  const [both, numbers] = [
    await train(rows, { target: "price", tune: false }),
    await train(rows, { target: "price", tune: false, drop: ["review"] }),
  ];
  const errorOf = async (model) => (await model.evaluate(test)).metrics.rmse;
  expect(await errorOf(both)).toBeLessThan(0.7 * (await errorOf(numbers)));
  expect(await XRFMRegressor.load(both.save()).predict(test)).toEqual(await both.predict(test));
});

test("the estimator's load gives the same probabilities", async () => {
  expect(await AutoXRFMClassifier.load(predictor.save()).predictProba(later)).toEqual(
    await predictor.predictProba(later),
  );
});

test("a file of trees holds no text, not even one that repeats, and no word", async () => {
  const rows = training.map((row, at) => (at % 4 ? row : { ...row, review: "nothing whatever to report" }));
  for (const [target, other] of [
    ["mood", "price"],
    ["price", "mood"],
  ]) {
    const model = await train(rows, { target, drop: [other], models: ["trees"] });
    expect(model.schema.columns[0]).toMatchObject({ name: "review", type: "text" });
    expect(Buffer.from(model.save()).toString("latin1")).not.toMatch(/whatever|parcel|splendid/);
  }
});

test("new texts pass the checks and do not drift, one by one or together", async () => {
  await predictor.predict(later, { strict: true });
  for (const row of later.slice(0, 30)) await predictor.predict([row], { strict: true });
  expect(await predictor.drift(later)).toMatchObject({ drifted: false, warnings: [] });
});

test.each([
  ["COLUMN_BLANK", /are empty/, (text, at) => (at % 2 ? text : "")],
  ["COLUMN_CONSTANT", /at most \d+ words/, () => "the parcel"],
  ["UNSEEN_WORDS", /hardly a word that was common/, inGreek],
  [undefined, /at most \d+ words/, (text) => text.split(" ").slice(0, 4).join(" ")],
])("a broken feed gives %s, and drift says %s", async (code, reason, change) => {
  const rows = changed(change);
  expect(codesOf(await heard((run) => predictor.predict(rows, run)))).toEqual(code ? [code] : []);
  const { columns } = await predictor.drift(rows);
  expect(columns.filter(({ drifted }) => drifted)).toMatchObject([
    { name: "review", reason: expect.stringMatching(reason) },
  ]);
});

test("shares follow a shifted batch, whose blank texts are left out and counted", async () => {
  const rows = reviews(1500, 2).filter(({ mood }, at) => mood === "glad" || at % 4 === 0);
  const blanks = later.slice(0, 200).map((row, at) => ({ ...row, review: at % 2 ? null : "  " }));
  const whole = await predictor.quantify(rows);
  const truth = rows.filter(({ mood }) => mood === "glad").length / rows.length;
  expect(Math.abs(whole.shares.find((share) => share.class === "glad").estimate - truth)).toBeLessThan(0.05);
  expect(whole.assumptionHolds).toBe(true);
  const withBlanks = await predictor.quantify([...rows, ...blanks]);
  expect(withBlanks).toMatchObject({ shares: whole.shares, emptyRows: 200 });
  expect(withBlanks.warnings).toMatchObject([{ code: "EMPTY_ROWS_LEFT_OUT", column: "review", count: 200 }]);
});

test("where training often had no text, such rows count", async () => {
  const optional = (rows) => rows.map((row, at) => (at % 2 ? row : { ...row, review: null }));
  const model = await train(optional(training), options);
  expect(await model.quantify(optional(later))).toMatchObject({ emptyRows: 0, assumptionHolds: true });
});

test("a logistic quantifier says that it leaves the text out", async () => {
  const { warnings } = await heard((run) =>
    trainQuantifier(training, { target: "mood", classifier: "logistic", ...run }),
  );
  expect(warnings).toMatchObject([{ code: "TEXT_LEFT_OUT", column: "review" }]);
});

test("an author whom the words give away is a repeated group", async () => {
  const rng = new Rng(3);
  const levels = Array.from({ length: 80 }, () => rng.normal());
  const rows = training.slice(0, 400).map(({ review }, at) => ({
    author: `a${at % 80}`,
    review: `${review} signed a${at % 80}`,
    price: levels[at % 80],
  }));
  expect(codesOf(await train(rows, { target: "price", drop: ["author"], tune: false }))).toContain(
    "REPEATED_GROUPS",
  );
});

test("the text gets one contribution, whose sign follows its words", async () => {
  const rows = ["splendid", "broken"].map((word) => ({
    review: `the parcel came and it was ${word}`,
    days: 5.8,
  }));
  const explanation = await predictor.explain(rows);
  const [good, bad] = explanation.rows.map(({ contributions }) => contributions);
  expect([explanation.class, Object.keys(good).sort()]).toEqual(["glad", ["days", "review"]]);
  expect(good.review).toBeGreaterThan(0.1);
  expect(bad.review).toBeLessThan(-0.1);
  expect(explanation.base + good.review + good.days).toBeCloseTo(
    (await predictor.predictProba(rows)).get(0, 1),
    6,
  );
});

test("its row type takes any string, and ONNX is refused with the reason", () => {
  expect(predictor.toTypeScript()).toContain("readonly review: string | null;");
  expect(predictor.toJsonSchema().properties.review).toEqual({ type: ["string", "null"] });
  expect(() => predictor.toOnnx()).toThrow(/"review" is free text, and ONNX's standard operators/);
});

const fixture = (name: string) => readFileSync(new URL(`fixtures/text/${name}`, import.meta.url));

test("a saved model of text gives the answers that it gave when it was saved", async () => {
  const { predictions } = JSON.parse(String(fixture("reviews-1.json")));
  const { data } = await loadPredictor(fixture("reviews-1.tabwise")).predictProba(fixture("rows.csv"));
  expect([...data]).toEqual(
    predictions.flatMap(({ probabilities }) => probabilities.map((value) => expect.closeTo(value, 4))),
  );
});

test("changed contents with the right checksum give a Predictor or a TabwiseError", fuzzTest, () =>
  fuzz(150, (rng) =>
    unlessRefused(() => loadPredictor(forged(fixture("reviews-1.tabwise"), rng)).predict(later.slice(0, 2))),
  ),
);
