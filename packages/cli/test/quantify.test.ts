import { existsSync, readFileSync } from "node:fs";
import { Rng } from "@tabwise/core";
import { describe, expect, test } from "vitest";
import { csvOf, scratch, tabwise } from "./helpers.js";

const { path, save } = scratch();

/** Rows whose signal overlaps between the classes, so that a plain count is biased. */
function rowsOf(counts: Record<string, number>, seed: number, extra: Record<string, string | number> = {}) {
  const rng = new Rng(seed);
  return Object.values(counts).flatMap((count, k) =>
    Array.from({ length: count }, () => ({
      signal: Number((rng.normal() + 2 * k).toFixed(3)),
      colour: ["red", "green", "blue"][rng.integer(3)],
      ...extra,
      state: Object.keys(counts)[k],
    })),
  );
}

const unlabelled = (rows: { state: string }[]) =>
  save(csvOf(rows.map(({ state: _, ...features }) => features)));
const train = save(csvOf(rowsOf({ ok: 800, sick: 200 }, 0)));
const batch = unlabelled(rowsOf({ ok: 100, sick: 400 }, 1));
const quick = (file: string, training = train) => [
  "quantify",
  file,
  "--train",
  training,
  "--target",
  "state",
  "--classifier",
  "logistic",
];

describe("a shifted batch", () => {
  const fewer = save(csvOf(rowsOf({ ok: 240, sick: 80 }, 0)));

  test.each([
    [[], fewer],
    [["--classifier", "logistic"], train],
  ])("is estimated better than by counting, and again from the saved file: %j", async (flags, train) => {
    const model = path();
    const { status, err, json } = await tabwise(
      "quantify",
      batch,
      "--train",
      train,
      "--target",
      "State",
      ...flags,
      "--save",
      model,
      "--json",
    );
    expect([status, err]).toEqual([0, ""]);
    expect(json()).toMatchObject({
      method: "EMQ_BCTS",
      rows: 500,
      shares: [{ class: "ok" }, { class: "sick" }],
    });
    const { estimate, low, high, naive } = json().shares[1];
    expect([low, 0.8, high].sort()).toEqual([low, 0.8, high]);
    expect(high - low).toBeLessThan(0.35);
    expect(Math.abs(estimate - 0.8)).toBeLessThan(Math.abs(naive - 0.8) / 2);
    expect((await tabwise("quantify", batch, "--model", model, "--json")).json()).toEqual(json());
  });

  test.each(["emq", "ACC", "pacc", "HDy", "MS2", "kdey-ml"])(
    "is estimated by --method %s, beside the same naive count",
    async (method) => {
      const [{ shares }, counted] = await Promise.all(
        [method, "CC"].map(async (name) =>
          (await tabwise(...quick(batch), "--method", name, "--json")).json(),
        ),
      );
      expect(Math.abs(shares[1].estimate - 0.8)).toBeLessThan(0.1);
      expect(shares[1].naive).toBeCloseTo(counted.shares[1].estimate, 12);
    },
  );

  test("prints a table, and warns of a method that does not correct", async () => {
    const { out, err } = await tabwise(...quick(batch), "--method", "CC");
    expect(out).toMatch(
      /^Class shares of 500 rows, by CC\n\nClass +Share +95% interval +Naive count\nok +[\d.]+% +[\d.]+% to [\d.]+% +[\d.]+%\n/,
    );
    expect(err).toContain("does not correct");
  });

  test("may be a single row", async () => {
    const { shares } = (await tabwise(...quick(save("colour,signal\nred,5\n")), "--json")).json();
    expect(shares[1].estimate).toBeGreaterThan(0.9);
  });
});

describe("classes that look otherwise in the batch", () => {
  test("with a weak column, a slight drift gives a warning", async () => {
    const rng = new Rng(0);
    const weak = (count, drift) =>
      Array.from({ length: count }, (_, row) => ({
        signal: (rng.normal() + 0.5 * (row % 2) + drift).toFixed(3),
        state: row % 2 ? "sick" : "ok",
      }));
    const words = quick(unlabelled(weak(4000, 0.17)), save(csvOf(weak(4000, 0))));
    const { json, err } = await tabwise(...words, "--method", "PACC", "--json");
    expect(json().shares[1].estimate).toBeGreaterThan(0.75);
    expect(err).toMatch(/^warning: The classifier can hardly recognise "ok", "sick"/);
  });

  test("a date that has moved past the training rows is left out, unless its type is given", async () => {
    // Sickness grew during training, so the date alone would call every later row sick.
    const dated = rowsOf({ ok: 150, sick: 150 }, 0).map((row, i) => ({
      ...row,
      day: `2020-0${(row.state === "ok" ? 1 : 3) + (i % 4)}-01`,
    }));
    const later = unlabelled(rowsOf({ ok: 160, sick: 40 }, 1, { day: "2021-06-01" }));
    const words = [...quick(later, save(csvOf(dated))), "--method", "PACC", "--json"];
    const { json, err } = await tabwise(...words);
    expect(err).toMatch(/"day" is left out.*--types day=date/);
    expect(Math.abs(json().shares[1].estimate - 0.2)).toBeLessThan(0.1);
    const kept = await tabwise(...words, "--types", "day=date");
    expect(kept.json()).toMatchObject({ assumptionHolds: false, driftedColumns: [{ name: "day" }] });
    expect(kept.json().shares[1].estimate).toBeGreaterThan(0.5);
  });
});

test("a flag that only xRFM uses gets a warning with another classifier", async () => {
  const model = path();
  const { err } = await tabwise(
    ...quick(batch),
    "--method",
    "ACC",
    "--no-tune",
    "--threads",
    "1",
    "--save",
    model,
  );
  expect(err).toMatch(
    /^warning: --no-tune has no effect with --classifier logistic.\nwarning: --threads .*\n$/,
  );
  expect((await tabwise("quantify", batch, "--model", model, "--backend", "cpu")).err).toMatch(
    /--backend has no effect/,
  );
});

test("--ordered smooths and lists the classes in that order, and --joint says so", async () => {
  const rng = new Rng(0);
  const grades = ["low", "medium", "high"];
  const rows = Array.from({ length: 300 }, (_, row) => ({
    signal: ((row % 3) + rng.normal()).toFixed(3),
    state: grades[row % 3],
  }));
  const saved = path();
  const words = quick(unlabelled(rows), save(csvOf(rows)));
  const { out } = await tabwise(...words, "--ordered", "low, medium,HIGH", "--joint", "--save", saved);
  expect(out).toMatch(/smoothed\n\nClass +Share +95% joint interval.*\nlow .*\nmedium .*\nhigh /);
  expect((await tabwise("quantify", unlabelled(rows), "--model", saved, "--json")).json()).toMatchObject({
    ordered: grades,
    shares: [{ class: "high" }, {}, {}],
  });
  expect((await tabwise("drift", saved, unlabelled(rows))).out).toMatch(/^No drift/);
  expect(await tabwise(...words, "--ordered", "low,high")).toMatchObject({
    status: 2,
    err: expect.stringContaining("--ordered low,high must list each"),
  });
});

describe("--by", () => {
  test("gives each group's shares, in natural order, and does not learn from the column", async () => {
    const groups = [
      rowsOf({ ok: 30, sick: 270 }, 2, { ward: "w10" }),
      rowsOf({ ok: 270, sick: 30 }, 3, { ward: "w2" }),
      rowsOf({ ok: 1 }, 4, { ward: "" }),
    ];
    // In training the ward gives the class away, but the batch's wards are others.
    const leaky = save(
      csvOf(
        rowsOf({ ok: 800, sick: 200 }, 0).map((row) => ({ ...row, ward: row.state === "ok" ? "w10" : "w2" })),
      ),
    );
    const result = (
      await tabwise(...quick(unlabelled(groups.flat()), leaky), "--by", "Ward", "--json")
    ).json();
    expect(result).toMatchObject({
      rows: 601,
      groups: [
        { group: "w2", rows: 300 },
        { group: "w10", rows: 300 },
        { group: null, rows: 1 },
      ],
    });
    for (const [i, share] of [0.1, 0.9].entries())
      expect(Math.abs(result.groups[i].shares[1].estimate - share)).toBeLessThan(0.1);
  });

  test.each([
    ["day", ["2023-12-31", "2024-01-01", "2024-04-07"]],
    ["week", ["2023-12-25", "2024-01-01", "2024-04-01"]],
    ["month", ["2023-12", "2024-01", "2024-04"]],
    ["quarter", ["2023-Q4", "2024-Q1", "2024-Q2"]],
    ["year", ["2023", "2024"]],
  ])("groups dates by --period %s", async (period, names) => {
    const dated = save(
      "signal,colour,seen\n1,red,2024-04-07T09:00\n1,red,2023-12-31T23:00\n1,red,2024-01-01T01:00\n",
    );
    const { groups } = (await tabwise(...quick(dated), "--by", "seen", "--period", period, "--json")).json();
    expect(groups.map(({ group }: { group: string }) => group)).toEqual(names);
  });

  test("shows control characters in a group's name as text", async () => {
    const { out } = await tabwise(...quick(save("signal,colour,ward\n1,red,a\u001b[2Jb\n")), "--by", "ward");
    expect(out).toContain("a\\u001b[2Jb");
  });
});

describe("mistakes", () => {
  const three = save(csvOf(rowsOf({ a: 30, b: 30, c: 30 }, 0)));

  test.each([
    ["an empty batch", quick(save("signal,colour\n")), 1, "no rows"],
    ["a missing column", quick(save("signal,other\n1,2\n")), 1, "colour"],
    [
      "a binary method on three classes",
      [...quick(batch, three), "--method", "HDy"],
      1,
      'HDy is for two classes, but "state" has 3',
    ],
    [
      "a class too small to split",
      quick(batch, save(csvOf(rowsOf({ a: 30, b: 1 }, 0)))),
      1,
      'Class "b" of "state" has only 1 training row',
    ],
    ["a table as the model", ["quantify", batch, "--model", train], 1, "not a Tabwise model"],
    ["an unknown group", [...quick(batch), "--by", "color"], 1, 'Did you mean "colour"'],
    ["an unknown method", [...quick(batch), "--method", "PAC"], 2, 'Did you mean "PACC"'],
    ["no source", ["quantify", batch], 2, "--train FILE or --model"],
    ["no target", ["quantify", batch, "--train", train], 2, "--target"],
    ["two sources", [...quick(batch), "--model", train], 2, "Give only one"],
    ["a period alone", [...quick(batch), "--period", "day"], 2, "needs --by"],
    ["saving over an input", [...quick(batch), "--save", train], 2, "Choose another --save"],
  ])("%s gets one clear message", async (_, words, status, message) => {
    expect(await tabwise(...words)).toMatchObject({ status, out: "", err: expect.stringContaining(message) });
    expect(readFileSync(train, "utf8")).toMatch(/^signal,/);
  });

  test("a failure saves nothing, and a file from fit serves as the model", async () => {
    const model = path();
    await tabwise(...quick(batch, three), "--method", "HDy", "--save", model);
    expect(existsSync(model)).toBe(false);
    await tabwise("fit", three, "--target", "state", "--out", model, "--no-tune");
    expect((await tabwise("quantify", three, "--model", model, "--json")).json()).toMatchObject({
      assumptionHolds: true,
      shares: [{ class: "a" }, { class: "b" }, { class: "c" }],
    });
  });

  test.each(["xrfm", "logistic"])(
    "three rows of each class are enough for %s, with a warning",
    async (classifier) => {
      const tiny = save(csvOf(rowsOf({ a: 3, b: 3 }, 0)));
      const { status, err } = await tabwise(
        "quantify",
        batch,
        "--train",
        tiny,
        "--target",
        "state",
        "--classifier",
        classifier,
      );
      expect([status, err]).toEqual([0, expect.stringContaining("only 3 training rows")]);
    },
  );
});
