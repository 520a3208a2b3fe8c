import { Matrix, Rng, Table } from "@tabwise/core";
import { expect, test } from "vitest";
import { correlatedColumns } from "../src/explaining/correlations.js";
import { permutationImportance } from "../src/explaining/importance.js";
import { loadPredictor, train } from "../src/index.js";

function days(count: number, seed = 0) {
  const rng = new Rng(seed);
  return Array.from({ length: count }, () => {
    const [celsius, month, isHoliday] = [rng.normal(), rng.integer(12), rng.uniform() < 0.1];
    return {
      celsius,
      feels: celsius + 0.2 * rng.normal(),
      isHoliday,
      month,
      season: ["winter", "spring", "summer", "autumn"][Math.floor(month / 3)],
      shop: `s${rng.integer(30)}`,
      rides: celsius + 5 * Number(isHoliday) + 0.3 * rng.normal(),
    };
  });
}

test("shuffling a linear term adds twice its variance to the squared error", async () => {
  const rows = days(3000);
  const features = Table.fromRecords(rows).drop("rides");
  const predict = async (table) =>
    Matrix.from(table.toRecords().map(({ celsius, isHoliday }) => [celsius + 5 * isHoliday]));
  const answers = {
    task: "regression",
    targets: Matrix.from(rows.map(({ rides }) => [rides])),
    predictions: await predict(features),
  };
  const { score, columns } = await permutationImportance({ features, answers, predict, rowsEach: 2000 });
  expect(score).toBeCloseTo(0.3, 1);
  const share = rows.filter(({ isHoliday }) => isHoliday).length / 3000;
  const expected = { isHoliday: Math.sqrt(0.09 + 50 * share * (1 - share)), celsius: Math.sqrt(0.09 + 2) };
  for (const [at, [feature, truth]] of Object.entries(expected).entries()) {
    const { low, high } = columns[at];
    expect([columns[at].feature, low < truth, truth < high, high - low < 0.25]).toEqual([
      feature,
      true,
      true,
      true,
    ]);
  }
  expect(columns.slice(2).map(({ importance }) => importance)).toEqual([0, 0, 0, 0]);
});

test.each([40, 500])("in %i rows, only the columns that say the same are paired", (count) => {
  const table = Table.fromRecords(days(count)).drop("rides");
  const found = Object.fromEntries(correlatedColumns(table, table.columnNames));
  expect(found).toEqual({
    celsius: ["feels"],
    feels: ["celsius"],
    isHoliday: [],
    month: ["season"],
    season: ["month"],
    shop: [],
  });
});

test("training measures it on held-out rows and saves it; other files measure it in evaluate", async () => {
  const trained = await train(days(400), { target: "rides", tune: false, threads: 1 });
  const { importance } = loadPredictor(trained.save());
  expect(importance).toEqual(trained.importance);
  expect(importance.score).toBeCloseTo(trained.validation.score, 1);
  expect(importance.columns[0].feature).toBe("isHoliday");
  expect(await trained.featureImportance()).toEqual(
    importance.columns.map(({ feature, importance }) => ({ feature, importance })),
  );

  const bare = loadPredictor(trained.estimator.save());
  expect(bare.importance).toBeUndefined();
  expect(await bare.featureImportance()).toEqual(await bare.estimator.featureImportance());
  const measured = (await bare.evaluate(days(300, 1), { importance: true })).importance;
  expect(measured.columns[0]).toMatchObject({
    feature: "isHoliday",
    importance: expect.closeTo(importance.columns[0].importance, 0.4),
  });
});

test("the shares do not depend on the target's unit, however large", async () => {
  const sharesIn = async (unit) => {
    const rows = days(80).map((row) => ({ ...row, rides: unit * row.rides }));
    const trained = await train(rows, { target: "rides", tune: false, threads: 1 });
    return (await loadPredictor(trained.save()).featureImportance()).map(({ importance }) => importance);
  };
  expect(await sharesIn(2 ** 340)).toEqual((await sharesIn(1)).map((share) => expect.closeTo(share, 3)));
});
