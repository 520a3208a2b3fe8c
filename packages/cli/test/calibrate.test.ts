import { readFileSync } from "node:fs";
import { getCalibrator } from "@tabwise/calibration";
import { Rng } from "@tabwise/core";
import { Metrics } from "@tabwise/metrics";
import { expect, test } from "vitest";
import { csvOf, scratch, tabwise } from "./helpers.js";

const { path, save } = scratch();
const sigmoid = (logit: number) => 1 / (1 + Math.exp(-logit));

/** A classifier whose logits are three times too large. */
const rng = new Rng(1);
const truth = Array.from({ length: 400 }, () => 1.5 * rng.normal());
const labels = truth.map((logit) => Number(rng.uniform() < sigmoid(logit)));
const probabilities = truth.map((logit) => sigmoid(3 * logit));
const answer = (row: number) => (labels[row] ? "yes" : "no");
const fileOf = (cells) =>
  save(csvOf(probabilities.map((p, row) => ({ id: row, bought: answer(row), ...cells(p, row) }))));
const scored = fileOf((score) => ({ score }));
const calibrate = (file: string, ...words: string[]) =>
  tabwise("calibrate", file, "--target", "bought", ...words);

const expected = Metrics.fromNames(["logloss", "refinement_logloss_logistic-mix_cv-5"]).compute({
  labels,
  probabilities,
});

test("prints the metrics before, and cross-validated after", async () => {
  const { status, out, err } = await calibrate(scored);
  expect([status, err]).toEqual([0, ""]);
  expect(out).toMatch(/400 rows, with the scores "score" for "yes"/);
  const [before, after] = Object.values(expected).map((loss) => Number(loss.toPrecision(4)));
  expect(out).toMatch(new RegExp(`logloss +${before} +${after} +lower is better`));
  expect(after).toBeLessThan(0.8 * before);
});

test.each([
  [
    "columns named after the classes",
    (p) => ({ probability_yes: p, age: p + 30, probability_no: 1 - p }),
    [],
  ],
  ["names in brackets", (p) => ({ "P(No)": 1 - p, "P(Yes)": p }), []],
  ["one column for the first class", (p) => ({ p_no: 1 - p }), []],
  ["columns in the order of the classes", (p) => ({ b: p, a: 1 - p }), ["--scores", "a,b"]],
  ["a column with its class", (p) => ({ a: 1 - p, b: 0.5 }), ["--scores", "a=NO"]],
  ["logits", (_, row) => ({ margin: 3 * truth[row] }), ["--logits"]],
])("reads %s", async (_, cells, words) => {
  const { before, after } = (await calibrate(fileOf(cells), "--json", ...words)).json();
  expect(before.logloss).toBeCloseTo(expected.logloss, 8);
  expect(after.logloss).toBeCloseTo(expected["refinement_logloss_logistic-mix_cv-5"], 2);
});

test("keeps the column of a class that no row has, and accepts rounded probabilities", async () => {
  const file = fileOf((p) => ({
    p_no: (0.9 * (1 - p)).toFixed(2),
    p_maybe: 0.1,
    p_yes: (0.9 * p).toFixed(2),
  }));
  expect((await calibrate(file, "--json")).json().classes).toEqual(["no", "yes", "maybe"]);
});

test("applies a fit on all rows to a second file", async () => {
  const fresh = save("score,id\n0.99,1\n0.2,2\n");
  const rows = getCalibrator("ivap")
    .fit({ labels, probabilities })
    .predictProba({ probabilities: [0.99, 0.2] })
    .toArray();
  const csv = `prediction,probability_no,probability_yes\nyes,${rows[0]}\nno,${rows[1]}\n`;
  const words = ["--calibrator", "ivap", "--apply", fresh];
  expect(await calibrate(scored, ...words)).toMatchObject({
    out: csv,
    err: expect.stringMatching(/before +after/),
  });
  const out = path();
  expect((await calibrate(scored, ...words, "--out", out)).out).toMatch(/before +after/);
  expect(readFileSync(out, "utf8")).toBe(csv);
  expect((await calibrate(scored, ...words, "--json")).json().predictions[1]).toEqual({
    prediction: "no",
    probabilities: rows[1],
  });
});

test("an empty row of the second file is not skipped, which would shift the rest", async () => {
  expect(await calibrate(scored, "--apply", save("score\n0.9\n\n0.2\n"))).toMatchObject({
    status: 1,
    out: "",
    err: expect.stringMatching(/data row 2: "score" has no finite score/),
  });
});

test("warns of scores that seem to be for the other class, and of rows with no target", async () => {
  const { status, err } = await calibrate(
    fileOf((p, row) => ({ score: row === 3 ? "" : 1 - p, ...(row === 3 && { bought: "" }) })),
  );
  expect(status).toBe(0);
  expect(err).toMatch(/Dropped 1 row.*worse than chance.*--scores COLUMN=CLASS/s);
});

test.each([
  [
    (p, row) => ({ p_no: 1 - p, p_yes: p, ...(row === 6 && { bought: "yess" }) }),
    [],
    1,
    /holds "yess", which no column/,
  ],
  [(p) => ({ a: p, b: p }), [], 1, /Cannot tell which columns.*"a", "b"/],
  [(p, row) => ({ score: row === 6 ? "" : p }), [], 1, /data row 7: "score" has no finite score/],
  [(p, row) => ({ score: row === 6 ? 1.5 : p }), [], 1, /data row 7: .*--logits/],
  [
    (p, row) => ({ no: row === 6 ? 1 : 1 - p, yes: row === 6 ? 1 : p }),
    [],
    1,
    /data row 7: the probabilities sum to 2/,
  ],
  [(p) => ({ score: p, bought: "yes" }), [], 1, /only the class "yes"/],
  [(p) => ({ score: p }), ["--scores", "score=maybe"], 1, /needs one column of scores/],
  [(p) => ({ score: p }), ["--scores", "scor"], 1, /Did you mean "score"/],
  [(p) => ({ score: p }), ["--scores", "bought"], 2, /names the target/],
  [(p) => ({ score: p }), ["--folds", "300"], 1, /No class has 300 rows/],
  [(p) => ({ score: p }), ["--calibrator", "isotonik"], 2, /Did you mean "isotonic"/],
  [(p) => ({ score: p }), ["--metrics", "rmse"], 2, /not for classification/],
  [(p) => ({ score: p }), ["--out", "x.csv"], 2, /needs --apply/],
])("refuses bad input, case %#", async (cells, words, status, message) => {
  expect(await calibrate(fileOf(cells), ...words)).toMatchObject({
    status,
    out: "",
    err: expect.stringMatching(message),
  });
});
