import { readFileSync } from "node:fs";
import { Rng } from "@tabwise/core";
import { describe, expect, test } from "vitest";
import { loadPredictor, loadTableQuantifier, train, trainQuantifier } from "../src/index.js";
import { churn, covers, customer, PLANS } from "./churn.js";
import { codesOf, heard } from "./tables.js";

const training = churn(2000, 0.25, 0);
const predictor = loadPredictor((await train(training, { target: "churned", tune: false })).save());
const namesOf = ({ driftedColumns }) => driftedColumns.map(({ name }) => name).sort();

describe("a batch of which 14% leave", () => {
  const batch = churn(500, 0.14, 1);

  test("gets an interval around that, and no warning", async () => {
    const result = await predictor.quantify(batch);
    expect([result.assumptionHolds, covers(result, 0.14), result.warnings]).toEqual([true, true, []]);
    expect(result.shares[1].high - result.shares[1].low).toBeLessThan(0.12);
  });

  test.each([
    ["seconds for minutes", ({ minutes }) => ({ minutes: 60 * minutes }), ["minutes"]],
    [
      "three blank columns",
      () => ({ minutes: null, calls: null, charge: null }),
      ["calls", "charge", "minutes"],
    ],
  ])("gets none with %s, and the columns are named", async (_, change, names) => {
    const result = await predictor.quantify(batch.map((row) => ({ ...row, ...change(row) })));
    expect([result.assumptionHolds, namesOf(result), result.shares[1].low, result.shares[1].high]).toEqual([
      false,
      names,
      0,
      1,
    ]);
    expect(result.warnings.at(-1)).toMatchObject({
      code: "ASSUMPTION_FAILS",
      columns: expect.arrayContaining(names),
    });
  });

  test("fails by the model's outputs if each column is sound, but they no longer go together", async () => {
    const rows = churn(1000, 0.5, 2);
    const quantifier = await trainQuantifier(training, { target: "churned", classifier: "logistic" });
    const result = await quantifier.quantify(
      rows.map((row, at) => ({ ...row, minutes: rows[(at + 1) % rows.length].minutes })),
    );
    expect([result.assumptionHolds, namesOf(result)]).toEqual([false, []]);
  });

  test("has the default method's interval inside that of any other", async () => {
    const [, usual] = (await predictor.quantify(batch)).shares;
    for (const method of ["PACC", "EDy", "PQ"]) {
      const result = await predictor.quantify(batch, { method });
      expect([result.method, result.shares[1].low <= usual.low, result.shares[1].high >= usual.high]).toEqual(
        [method, true, true],
      );
    }
  });
});

describe("by group", () => {
  const truths = [0.1, 0.2, 0.443];
  const batch = PLANS.flatMap((plan, at) => churn(1000, truths[at], 10 + at, plan));

  test("each is corrected by its own held-out rows, and the whole is their sum", async () => {
    const result = await predictor.quantify(batch, { by: "plan" });
    expect(
      result.groups.map((group, at) => [
        group.group,
        group.assumptionHolds,
        covers(group, truths[at]),
        group.validationRows > 50,
      ]),
    ).toEqual(PLANS.map((plan) => [plan, true, true, true]));
    expect([result.assumptionHolds, covers(result, 0.743 / 3), result.warnings]).toEqual([true, true, []]);
    // One correction for all rows would be far off.
    const pooled = await predictor.quantify(batch.slice(2000));
    expect(pooled.assumptionHolds).toBe(false);
  });

  test("also where the classifier is trained without that column", async () => {
    const quantifier = await trainQuantifier(training, {
      target: "churned",
      classifier: "logistic",
      by: "plan",
    });
    const { groups } = await loadTableQuantifier(quantifier.save()).quantify(batch, { by: "plan" });
    expect(groups.map((group, at) => group.assumptionHolds && covers(group, truths[at]))).toEqual([
      true,
      true,
      true,
    ]);
  });

  test("it says where training lacked the column, or had few rows", async () => {
    const regions = churn(300, 0.3, 3).map((row, at) => ({ ...row, region: at % 2 ? "north" : "south" }));
    const unknown = await predictor.quantify(regions, { by: "region" });
    expect([codesOf(unknown), unknown.groups[0].validationRows]).toEqual([["GROUPS_NOT_VALIDATED"], 0]);
    const rare = await trainQuantifier([...training, ...churn(12, 0.25, 4, "trial")], {
      target: "churned",
      classifier: "logistic",
    });
    const result = await rare.quantify(churn(300, 0.5, 5, "trial"), { by: "plan" });
    expect(result.groups[0]).toMatchObject({ validationRows: 12, assumptionHolds: true });
    expect([codesOf(result).includes("GROUPS_POOLED"), covers(result.groups[0], 0.5)]).toEqual([true, true]);
  });

  const weekly = (change) =>
    churn(800, 0.2, 6).map((row, at) => ({ ...row, week: `w${at % 20}`, ...change(row, at % 20) }));

  test("a change that is too slight to show in any small group still takes their intervals", async () => {
    const { groups } = await predictor.quantify(
      weekly(({ charge }) => ({ charge: charge + 2.5 })),
      { by: "week" },
    );
    expect(groups.map((group) => [group.assumptionHolds, namesOf(group)])).toEqual(
      groups.map(() => [false, ["charge"]]),
    );
  });

  test("one broken group does not take the others' intervals", async () => {
    const { groups, assumptionHolds } = await predictor.quantify(
      weekly(({ minutes }, week) => ({ minutes: week === 3 ? 60 * minutes : minutes })),
      { by: "week" },
    );
    expect([assumptionHolds, groups.flatMap((group) => (group.assumptionHolds ? [] : group.group))]).toEqual([
      false,
      ["w3"],
    ]);
  });
});

test("customers who repeat in a batch widen its interval", async () => {
  const monthly = (rows, name: string) =>
    rows.flatMap((row, at) =>
      [1, 2, 3, 4].map((month) => ({ ...row, id: `${name}${at}`, minutes: row.minutes + month / 10 })),
    );
  const quantifier = await trainQuantifier(monthly(churn(1000, 0.4, 0), "a"), {
    target: "churned",
    group: "id",
    classifier: "logistic",
  });
  const widthOf = async (rows) => {
    const { assumptionHolds, shares } = await quantifier.quantify(rows);
    expect(assumptionHolds).toBe(true);
    return shares[1].high - shares[1].low;
  };
  const strangers = churn(400, 0.4, 1).map((row, at) => ({ ...row, id: `b${at}` }));
  expect((await widthOf(monthly(churn(100, 0.4, 1), "b"))) / (await widthOf(strangers))).toBeGreaterThan(1.4);
});

test("blank texts are left out and counted, so they do not move the shares", async () => {
  const rng = new Rng(0);
  const words = [
    ["dull", "slow", "flat"],
    ["fine", "warm", "witty"],
  ];
  const reviews = (count: number, share: number) =>
    Array.from({ length: count }, (_, at) => {
      const mood = Number(at < share * count);
      return {
        mood,
        text: Array.from(
          { length: 4 },
          () => words[rng.uniform() < 0.8 ? mood : 1 - mood][rng.integer(3)],
        ).join(" "),
      };
    });
  const quantifier = await trainQuantifier(reviews(600, 0.5), { target: "mood", text: "text" });
  const batch = reviews(500, 0.79);
  const blanks = Array.from({ length: 250 }, (_, at) => ({ text: ["", "  ", null][at % 3] }));
  const [clean, padded] = [
    await quantifier.quantify(batch),
    await quantifier.quantify([...batch, ...blanks]),
  ];
  expect([padded.shares, padded.rows, padded.emptyRows, codesOf(padded)]).toEqual([
    clean.shares,
    500,
    250,
    ["EMPTY_ROWS_LEFT_OUT"],
  ]);
});

test("later bird strikes get no interval that misses", async () => {
  const lines = readFileSync(
    new URL("../../../node_modules/vega-datasets/data/birdstrikes.csv", import.meta.url),
    "utf8",
  )
    .trim()
    .split(/\r?\n/)
    .slice(1);
  const strikes = lines.map((line) => {
    const [airport, , damage, date, operator, state, phase, size, species, light, , , , speed] =
      line.split(",");
    return {
      airport,
      date,
      operator,
      state,
      phase,
      size,
      species,
      light,
      speed: speed ? Number(speed) : null,
      damage: damage !== "None",
    };
  });
  const later = (damage: boolean, count: number) => {
    const rows = strikes.filter((row) => row.date >= "2000" && row.damage === damage);
    return Array.from(new Rng(0).permutation(rows.length).subarray(0, count), (row) => rows[row]);
  };
  const quantifier = await trainQuantifier(
    strikes.filter(({ date }) => date < "1996"),
    { target: "damage", classifier: "logistic" },
  );
  const result = await quantifier.quantify([...later(true, 150), ...later(false, 350)]);
  expect([covers(result, 0.3), codesOf(result).includes("DATES_LEFT_OUT")]).toEqual([true, true]);
});

describe("ordered classes", async () => {
  const ordered = ["poor", "fair", "good", "fine", "best"];
  const graded = (counts: number[], seed: number) => {
    const rng = new Rng(seed);
    return counts.flatMap((count, k) =>
      Array.from({ length: count }, () => ({ taste: k + 1.2 * rng.normal(), grade: ordered[k] })),
    );
  };
  const quantifier = await trainQuantifier(graded([200, 200, 200, 200, 200], 0), {
    target: "grade",
    classifier: "logistic",
  });
  const counts = [30, 75, 100, 70, 25];

  test("have a lower error with their order, which a saved quantifier remembers", async () => {
    const smoothing = await trainQuantifier(graded([200, 200, 200, 200, 200], 0), {
      target: "grade",
      classifier: "logistic",
      ordered: ordered.map((grade) => grade.toUpperCase()),
    });
    const saved = loadTableQuantifier(smoothing.save());
    const errors = [0, 0];
    for (let seed = 1; seed <= 4; seed++) {
      const results = [
        await quantifier.quantify(graded(counts, seed)),
        await saved.quantify(graded(counts, seed)),
      ];
      expect(results.map((result) => result.ordered)).toEqual([undefined, ordered]);
      for (const [at, { shares }] of results.entries())
        for (const share of shares)
          errors[at] += Math.abs(share.estimate - counts[ordered.indexOf(share.class)] / 300);
    }
    expect(errors[1]).toBeLessThan(0.8 * errors[0]);
  });

  test("must each be listed once, for a method that can smooth", async () => {
    const batch = graded(counts, 1);
    await expect(quantifier.quantify(batch, { ordered: ordered.slice(1) })).rejects.toThrow(
      'it lacks "poor"',
    );
    await expect(quantifier.quantify(batch, { ordered: [...ordered, "top"] })).rejects.toThrow(
      '"top" is not one of them',
    );
    await expect(quantifier.quantify(batch, { ordered, method: "KDEyML" })).rejects.toThrow("cannot smooth");
    expect(codesOf(await predictor.quantify(churn(50, 0.2, 1), { ordered: ["no", "yes"] }))).toEqual([
      "OPTION_IGNORED",
    ]);
  });

  test("get wider intervals if all are to hold at once", async () => {
    const [each, all] = [
      await quantifier.quantify(graded(counts, 1)),
      await quantifier.quantify(graded(counts, 1), { joint: true }),
    ];
    expect([each.joint, all.joint]).toEqual([undefined, true]);
    for (const [k, { high }] of all.shares.entries()) expect(high).toBeGreaterThan(each.shares[k].high);
  });
});

describe("corrected probabilities", () => {
  const batch = churn(1000, 0.8, 7);
  const brier = (probabilities) =>
    batch.reduce(
      (total, { churned }, row) => total + (probabilities.get(row, 1) - Number(churned === "yes")) ** 2,
      0,
    );
  const meanOf = (probabilities) =>
    probabilities.toArray().reduce((total, row) => total + row[1], 0) / probabilities.rows;

  test("average to the batch's share, and score better", async () => {
    const [plain, corrected] = [
      await predictor.predictProba(batch),
      await predictor.predictProba(batch, { corrected: true }),
    ];
    expect([
      meanOf(plain) < 0.65,
      Math.abs(meanOf(corrected) - 0.8) < 0.05,
      brier(corrected) < 0.7 * brier(plain),
    ]).toEqual([true, true, true]);
  });

  test("keep the place of an empty row, which gets the shares", async () => {
    const empty = Object.fromEntries(Object.keys(customer(true, new Rng())).map((name) => [name, null]));
    const [first, ...others] = (
      await predictor.predictProba([empty, ...batch], { corrected: true })
    ).toArray();
    expect(first).toEqual((await predictor.quantify(batch)).shares.map(({ estimate }) => estimate));
    expect(others).toEqual((await predictor.predictProba(batch, { corrected: true })).toArray());
  });

  test("warn if the shares cannot be trusted", async () => {
    const { warnings } = await heard((options) =>
      predictor.predictProba(
        batch.map((row) => ({ ...row, age: row.age + 20 })),
        { ...options, corrected: true },
      ),
    );
    expect(warnings.at(-1)).toMatchObject({ code: "ASSUMPTION_FAILS", column: "age" });
  });
});
