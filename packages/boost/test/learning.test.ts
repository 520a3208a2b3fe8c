import { Rng } from "@tabwise/core";
import { describe, expect, test } from "vitest";
import { BoostClassifier, BoostRegressor } from "../src/index.js";
import { largestGap, mean, mixedRows, numericRows, rmse } from "./helpers.js";

const QUICK = { learningRate: 0.15, folds: 3 };
const text = (model) => Buffer.from(model.save()).toString("latin1");

function draw(count: number, make, seed = 0) {
  const rng = new Rng(seed);
  const rows = Array.from({ length: count }, (_, row) => make(rng, row));
  return { X: rows.map(({ y: _, ...record }) => record), y: rows.map(({ y }) => y) };
}

describe("columns", () => {
  test("every type of column is learned from, down to about the noise", async () => {
    const [train, fresh] = [mixedRows(3000), mixedRows(1000, 1)];
    const model = await new BoostRegressor(QUICK).fit(train.X, train.y);
    const error = await model.score(fresh.X, fresh.y);
    expect(error).toBeLessThan(0.33);
    expect(model.validation.score / error).toBeGreaterThan(0.85);
    expect(model.validation.score / error).toBeLessThan(1.4);
    const importances = await model.featureImportance();
    expect(importances[0].feature).toBe("size");
    expect(6 * mean(importances.map(({ importance }) => importance))).toBeCloseTo(1, 9);
  });

  test("a pair of categories is found where neither says anything alone", async () => {
    const make = (rng) => {
      const [a, b] = [rng.integer(10), rng.integer(10)];
      return { a: `a${a}`, b: `b${b}`, y: (a + b) % 2 };
    };
    const [train, fresh] = [draw(2000, make), draw(500, make, 1)];
    const model = await new BoostClassifier({ ...QUICK, depth: 1 }).fit(train.X, train.y);
    expect(await model.score(fresh.X, fresh.y, "accuracy")).toBe(1);
  });

  test("a category of pure noise does not leak its rows' targets", async () => {
    const make = (rng) => ({ code: `c${rng.integer(250)}`, y: rng.normal() });
    const [train, fresh] = [draw(2000, make), draw(2000, make, 1)];
    const model = await new BoostRegressor({ earlyStopping: false }).fit(train.X, train.y);
    // The levels' plain means would give 1.06.
    expect(
      (await model.score(fresh.X, fresh.y)) /
        rmse(
          fresh.y,
          fresh.y.map(() => 0),
        ),
    ).toBeLessThan(1.03);
  });

  test("identifiers, rare values and numbers of the rows stay out of the file", async () => {
    const { X, y } = draw(600, (rng, row) => ({
      name: `person ${row}`,
      account: `account ${row % 60}`,
      town: row === 7 ? "Hamlet" : `town ${rng.integer(40)}`,
      income: 1000 * rng.uniform(),
      y: rng.normal() + (row % 60),
    }));
    const model = await new BoostRegressor(QUICK).fit(X, y, { groups: X.map(({ account }) => account) });
    expect(text(model)).toMatch(/town 1/);
    expect(text(model)).not.toMatch(/person \d|account \d|Hamlet/);
    const file = Buffer.from(model.save());
    expect(X.filter(({ income }) => file.includes(Buffer.from(Float64Array.of(income).buffer)))).toEqual([]);
    expect(model.warnings.map(({ column }) => column)).toEqual(["name", "account"]);
  });

  test("a new level is told of, and counts as missing", async () => {
    const { X, y } = mixedRows(500);
    const model = await new BoostRegressor(QUICK).fit(X, y);
    const warnings = [];
    const rows = ["Atlantis", null].map((city) => ({ ...X[0], city }));
    const [unseen, missing] = await model.predict(rows, { onWarning: (warning) => warnings.push(warning) });
    expect(unseen).toBe(missing);
    expect(warnings).toMatchObject([{ code: "UNSEEN_LEVELS", column: "city", count: 1 }]);
  });

  test("a constant table gives the mean, and a table of identifiers is refused", async () => {
    const y = Array.from({ length: 50 }, (_, row) => row);
    const model = await new BoostRegressor().fit(
      y.map(() => [1, 2]),
      y,
    );
    expect((await model.predict([[5, 5]]))[0]).toBeCloseTo(24.5, 5);
    await expect(
      new BoostRegressor().fit(
        y.map((row) => ({ id: `r${row}` })),
        y,
      ),
    ).rejects.toThrow("nothing to learn from");
  });
});

describe("targets", () => {
  test.each([0.1, 0.9])("the quantile %s has that share of new targets below it", async (quantile) => {
    const make = (rng) => {
      const x = rng.uniform();
      return { x, y: 3 * x + (0.1 + x) * rng.normal() };
    };
    const [train, fresh] = [draw(3000, make), draw(4000, make, 1)];
    const bounds = await (await new BoostRegressor({ ...QUICK, quantile }).fit(train.X, train.y)).predict(
      fresh.X,
    );
    for (const isLow of [false, true]) {
      const rows = [...fresh.y.keys()].filter((row) => fresh.X[row].x < 0.5 === isLow);
      expect(Math.abs(mean(rows.map((row) => Number(fresh.y[row] <= bounds[row]))) - quantile)).toBeLessThan(
        0.03,
      );
    }
  });

  test("outputs of any scale are fitted alike", async () => {
    const { X, y } = numericRows(500, 2);
    const model = await new BoostRegressor(QUICK).fit(
      X,
      y.map((value) => [1e-150 * value, 1e150 * (value + 1e3)]),
    );
    const found = (await model.predict(X)).toArray();
    expect(
      rmse(
        found.map(([tiny]) => tiny * 1e150),
        y,
      ),
    ).toBeLessThan(0.4);
    expect(
      rmse(
        found.map(([, huge]) => huge / 1e150 - 1e3),
        y,
      ),
    ).toBeLessThan(0.4);
  });

  test("weights move the probabilities, and rows of weight 0 are as if absent", async () => {
    const { X, y } = draw(1000, (rng, row) => ({ x: rng.normal(), y: row % 2 }));
    const weights = y.map((label) => 1 + 3 * label);
    const weighted = await new BoostClassifier(QUICK).fit(X, y, { weights });
    expect(mean((await weighted.predictProba(X)).toArray().map(([, p]) => p))).toBeCloseTo(0.8, 1);
    const padded = await new BoostClassifier(QUICK).fit([...X, { x: 99 }], [...y, 0], {
      weights: [...weights, 0],
    });
    expect(largestGap((await padded.predictProba(X)).data, (await weighted.predictProba(X)).data)).toBe(0);
  });
});

describe("early stopping", () => {
  test("noise ends it early, and its score is no better than the baseline's", async () => {
    const { X, y } = draw(1000, (rng) => ({ a: rng.normal(), b: rng.normal(), y: rng.normal() }));
    const { rounds, validation } = await new BoostRegressor().fit(X, y);
    expect(rounds).toBeLessThan(20);
    expect(validation.score / validation.baseline).toBeGreaterThan(0.995);
  });

  test("groups keep repeated customers from flattering the score", async () => {
    const customers = draw(100, (rng) => ({ age: rng.uniform(), y: rng.normal() }));
    const groups = Array.from({ length: 1000 }, (_, row) => row % 100);
    const [X, y] = [customers.X, customers.y].map((list) => groups.map((group) => list[group]));
    const share = ({ validation }) => validation.score / validation.baseline;
    expect(share(await new BoostRegressor(QUICK).fit(X, y))).toBeLessThan(0.5);
    expect(share(await new BoostRegressor(QUICK).fit(X, y, { groups }))).toBeGreaterThan(0.95);
  });

  test("in time, the newest rows are held out and then learned from", async () => {
    const { X, y } = draw(1000, (rng, day) => {
      const x = rng.normal();
      return { day, x, y: x + (day >= 950 ? 5 : 0) };
    });
    const model = await new BoostRegressor(QUICK).fit(X, y, { time: X.map(({ day }) => day) });
    expect(model.validation).toMatchObject({ split: "time" });
    expect(model.validation.score).toBeGreaterThan(1);
    expect((await model.predict([{ day: 1001, x: 0 }]))[0]).toBeGreaterThan(4);
  });

  test("validation rows give the score that the model has on them", async () => {
    const [train, validation] = [mixedRows(500), mixedRows(300, 1)];
    const model = await new BoostClassifier({ learningRate: 0.2 }).fit(train.X, train.kinds, {
      validation: { X: validation.X, y: validation.kinds },
    });
    expect(model.validation).toMatchObject({ split: "given", rows: 300, metric: "brier" });
    expect(model.validation.score).toBeCloseTo(await model.score(validation.X, validation.kinds), 9);
  });

  test("a time limit that has passed still gives a model, and says so", async () => {
    const { X, y } = numericRows(500, 2);
    const model = await new BoostRegressor({ timeLimit: 1e-6 }).fit(X, y);
    expect(model.warnings).toMatchObject([{ code: "TIME_LIMIT" }]);
    expect(model.validation.score).toBeLessThan(model.validation.baseline);
  });
});
