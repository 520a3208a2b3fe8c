import { existsSync, readFileSync } from "node:fs";
import { ece } from "@tabwise/metrics";
import { XRFMClassifier } from "@tabwise/xrfm";
import { beforeAll, describe, expect, test } from "vitest";
import { csvOf, people, scratch, tabwise } from "./helpers.js";

const { folder, path, save } = scratch();
const MARKUP = "<img src=x>";
const marked = (count, seed) =>
  people(count, seed).map(({ age, noise, bought, spent }) => ({
    [`age${MARKUP}`]: age,
    noise,
    [`bought${MARKUP}`]: `${bought}${MARKUP}`,
    spent,
  }));
const train = save(csvOf(marked(150, 0)));
const rows = marked(80, 1);
const later = save(csvOf(rows));
const [classifier, regressor] = [path("classifier.tabwise"), path("regressor.tabwise")];

beforeAll(async () => {
  await tabwise(
    "fit",
    train,
    "--target",
    `bought${MARKUP}`,
    "--drop",
    "spent",
    "--no-tune",
    "--out",
    classifier,
  );
  await tabwise("fit", train, "--target", "spent", "--no-tune", "--out", regressor);
});

async function report(model, file, ...flags) {
  const out = `${path()}.html`;
  const result = await tabwise("report", model, file, "--out", out, ...flags);
  expect(result.status, result.err).toBe(0);
  const html = readFileSync(out, "utf8");
  return {
    ...result,
    html,
    // A wide chart is drawn again for phones.
    pictures: [...new Set([...html.matchAll(/role="img" aria-label="(.*?)"/g)].map(([, name]) => name))],
  };
}

describe("tabwise report", () => {
  test("scores a classifier as evaluate does, beside always giving the class shares", async () => {
    const { json, html, pictures, err } = await report(classifier, later, "--json");
    expect(err).toBe("");
    expect(json()).toMatchObject((await tabwise("evaluate", classifier, later, "--json")).json());
    const p = people(80, 1).filter(({ bought }) => bought === "yes").length / 80;
    expect(json().baseline).toMatchObject({
      accuracy: Math.max(p, 1 - p),
      auc: 0.5,
      brier: expect.closeTo(2 * p * (1 - p), 9),
      logloss: expect.closeTo(-p * Math.log(p) - (1 - p) * Math.log(1 - p), 9),
    });
    expect(html).toContain(`</th><td>1</td><td>${Math.max(p, 1 - p)}</td>`);
    expect(html).toContain("beats the baseline on every score.");
    expect(pictures.slice(0, 5)).toEqual([
      "Confusion matrix",
      expect.stringMatching(/^Reliability for/),
      expect.stringMatching(/^Precision and recall for/),
      expect.stringMatching(/^ROC curve for/),
      "Feature importance",
    ]);
  });

  test("scores a regressor beside the mean", async () => {
    const { out, pictures } = await report(regressor, later, "--metrics", "mse");
    const mean = rows.reduce((sum, { spent }) => sum + spent, 0) / 80;
    const variance = rows.reduce((sum, { spent }) => sum + (spent - mean) ** 2, 0) / 80;
    expect(out).toMatch(
      new RegExp(`\nmse +\\S+ +${Math.round(variance)} +lower is better\n\nSaved the report`),
    );
    expect(pictures).toEqual([
      "Predicted against actual",
      "Interval coverage by predicted “spent”",
      "Feature importance",
      expect.stringMatching(/^The effect of “age/),
      expect.stringMatching(/^The effect of “bought/),
      "Learned feature matrix",
    ]);
  });

  test("writes a page that loads nothing, names no folder, and keeps the table's text as text", async () => {
    // The warning about this encoding names the file.
    const legacy = save(
      Buffer.from(csvOf(rows.map((row) => ({ ...row, place: "Orléans" }))), "latin1"),
      "old.csv",
    );
    const { html } = await report(classifier, legacy);
    expect(html).not.toMatch(/<(script|img|link)|href=|url\((?!#)/);
    expect(html).not.toContain(folder);
    for (const text of [
      "bought&#60;img src=x&#62;",
      "age&lt;img src=x&gt;",
      "yes&lt;img src=x&gt;",
      "<p>old.csv: ",
    ]) {
      expect(html).toContain(text);
    }
  });

  test("says so when the model is no better than the baseline", async () => {
    const reversed = save(csvOf(rows.map((row) => ({ ...row, spent: 300 - row.spent }))));
    expect((await report(regressor, reversed)).html).toContain("does no better than the baseline");
  });

  test("shows labels that the model never saw, and the warning about them", async () => {
    const file = save(csvOf([...rows, { ...rows[0], [`bought${MARKUP}`]: "<i>maybe" }]));
    const { html, err } = await report(classifier, file);
    expect(err).toContain("never saw");
    expect(html).toMatch(/<aside><p>The model never saw &#34;&#60;i&#62;maybe/);
    expect(html).toContain(">(never seen)<");
    expect(html).toContain("Reliability for “yes");
  });

  test("draws a calibrated model before and after, and any other once", async () => {
    const known = people(150);
    const features = known.map(({ age, noise }) => ({ age, noise }));
    const labels = known.map(({ bought, noise }) => (noise > 8 ? "no" : bought));
    const model = await new XRFMClassifier({ calibration: "ts-mix" }).fit(features, labels, {
      targetName: "bought",
    });
    const fresh = people(80, 1);
    const { html } = await report(save(model.save()), save(csvOf(fresh)));
    for (const [name, calibrated] of [
      ["Model", true],
      ["Before calibration", false],
    ]) {
      const probabilities = await model.predictProba(fresh, { calibrated });
      const gap = ece(10).compute({
        labels: fresh.map(({ bought }) => bought),
        classes: model.classes,
        probabilities,
      });
      expect(html).toContain(`>${name} (mean gap ${gap.toFixed(3)})<`);
    }
    const plain = await new XRFMClassifier().fit(features, labels, { targetName: "bought" });
    expect((await report(save(plain.save()), save(csvOf(fresh)))).html).not.toContain("Before calibration");
  });

  test("copes with a single row", async () => {
    for (const model of [classifier, regressor]) {
      const { html } = await report(model, save(csvOf(rows.slice(0, 1))));
      expect(html).toContain("on 1 row of");
      expect(html).not.toMatch(/NaN|Infinity/);
    }
  });

  test("refuses a bad --out, and leaves an earlier report alone when it fails", async () => {
    const failure = (...words) => tabwise("report", classifier, ...words);
    expect(await failure(later, "--out", later)).toMatchObject({
      status: 2,
      err: expect.stringContaining("would replace the input"),
    });
    expect(await failure(later, "--out", path("a.pdf"))).toMatchObject({
      status: 2,
      err: expect.stringContaining("must end in .html"),
    });
    const earlier = save("earlier", "earlier.html");
    expect((await failure(save("noise\n1\n"), "--out", earlier)).status).toBe(1);
    expect(readFileSync(earlier, "utf8")).toBe("earlier");
  });
});

describe("tabwise quantify --plot", () => {
  const labelled = save(csvOf(people(120).map(({ age, bought }) => ({ age, bought }))));
  const batch = save(
    csvOf(
      people(60, 2).map(({ age }, i) => ({
        age,
        id: `n${i}`,
        side: ["<left>", "right", ""][i % 3],
        day: i === 0 ? "" : `2023-${["02", "05", "11"][i % 3]}-15`,
      })),
    ),
  );
  const quantify = (...flags) =>
    tabwise(
      "quantify",
      batch,
      "--train",
      labelled,
      "--target",
      "bought",
      "--classifier",
      "logistic",
      "--method",
      "PCC",
      ...flags,
    );

  async function plotted(...flags) {
    const file = `${path()}.svg`;
    const result = await quantify("--plot", file, ...flags);
    expect(result.status, result.err).toBe(0);
    return {
      ...result,
      texts: [...readFileSync(file, "utf8").matchAll(/>([^<]+)</g)].map(([, text]) => text),
    };
  }

  test("draws the shares that it prints", async () => {
    const { json, texts } = await plotted("--json");
    const labels = json().shares.map(({ estimate }) => `${(100 * estimate).toFixed(1)}%`);
    expect(texts).toEqual(expect.arrayContaining([...labels, "yes", "no", "Naive count"]));
  });

  test("draws groups by name, and periods along a time axis", async () => {
    const named = await plotted("--by", "side");
    expect(named.texts).toEqual(expect.arrayContaining(["(all rows)", "&lt;left&gt;", "(missing)", "side"]));
    expect(named.out).toContain("Saved the chart to");
    const dated = await plotted("--by", "day", "--period", "quarter");
    expect(dated.texts).toEqual(expect.arrayContaining(["2023-01", "2023-04", "2023-10"]));
    expect(dated.err).toContain("leaves out the 1 row without a date");
  });

  test("says when there are more groups than room", async () => {
    expect((await plotted("--by", "id")).err).toContain("the largest 49 of the 60 groups");
  });

  test("refuses an unknown format before it trains", async () => {
    const saved = path();
    expect(await quantify("--plot", path("a.gif"), "--save", saved)).toMatchObject({
      status: 2,
      err: expect.stringContaining('unknown extension ".gif"'),
    });
    expect(existsSync(saved)).toBe(false);
    expect((await quantify("--plot", path("a.svg"), "--save", path("a.svg"))).err).toContain("the same file");
  });
});
