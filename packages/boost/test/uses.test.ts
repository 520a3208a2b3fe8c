import { CalibratedClassifier } from "@tabwise/calibration";
import { LabelledCollection, Rng, Table } from "@tabwise/core";
import { ThreadExecutor } from "@tabwise/core/node";
import { TrainingRows } from "@tabwise/core/toolkit";
import { PACC } from "@tabwise/quantify";
import { Clock, search } from "@tabwise/search";
import { getBackend } from "@tabwise/tensor";
import { describe, expect, test } from "vitest";
import { BoostClassifier, boostedMetric, treeFamily } from "../src/index.js";
import { mean, mixedRows, rmse } from "./helpers.js";

const QUICK = { learningRate: 0.3, folds: 2 };
const [train, fresh] = [mixedRows(1000), mixedRows(1000, 1)];

test("it serves a quantifier, also on threads and after saving", async () => {
  const batch = fresh.X.filter((_, row) => fresh.flags[row] || row % 5 === 0);
  const share = fresh.flags.filter(Boolean).length / batch.length;
  const collection = new LabelledCollection(train.X, train.flags);
  const quantifier = await new PACC(new BoostClassifier(QUICK)).fit(collection);
  const found = await PACC.load(quantifier.save(), { kinds: [BoostClassifier] }).quantify(batch);
  expect(Math.abs(found[1] - share)).toBeLessThan(0.04);

  const executor = new ThreadExecutor({ threads: 2, kinds: [BoostClassifier] });
  const threaded = await quantifier.with({ executor }).fit(collection);
  expect(await threaded.quantify(batch)).toEqual(found);
});

test("it can be calibrated", async () => {
  const timid = new BoostClassifier({ earlyStopping: false, trees: 8 });
  const calibrated = await new CalibratedClassifier(timid).fit(train.X, train.flags);
  const again = CalibratedClassifier.load(calibrated.save(), { kinds: [BoostClassifier] });
  const probabilities = (await again.predictProba(fresh.X)).toArray();
  const brier =
    2 *
    rmse(
      probabilities.map(([, p]) => p),
      fresh.flags.map(Number),
    ) **
      2;
  expect(brier).toBeLessThan(
    0.85 * (await (await timid.fit(train.X, train.flags)).score(fresh.X, fresh.flags)),
  );
});

describe("probmetrics' metrics of boosted trees", () => {
  function sample(truthOf) {
    const rng = new Rng(0);
    const given = Array.from({ length: 4000 }, () => rng.uniform());
    return {
      probabilities: given.map((p) => [1 - p, p]),
      labels: given.map((p) => Number(rng.uniform() < truthOf(p))),
    };
  }

  test.each(["L1", "L2", "Linf"])("%s comes near the true error from below", async (norm) => {
    const name = `calib-err_proper-${norm}-binary-as-1d_WS_CatboostClassifier_all`;
    // The mean of |p - p²| is 1/6.
    const found = await boostedMetric(
      name,
      sample((p) => p * p),
    );
    expect(found).toBeGreaterThan(0.14);
    expect(found).toBeLessThan(0.18);
    expect(
      Math.abs(
        await boostedMetric(
          name,
          sample((p) => p),
        ),
      ),
    ).toBeLessThan(0.02);
  });

  test("another name is refused", () =>
    expect(boostedMetric("brier", sample(Number))).rejects.toThrow("is not a metric of boosted trees"));
});

describe("as a family of a search", () => {
  const predict = async ({ members }) => {
    const [table, backend] = [Table.fromRecords(fresh.X), await getBackend()];
    const parts = await Promise.all(members.map(({ model }) => model.predict(table, backend, {})));
    return fresh.y.map(
      (_, row) => members.length * mean(members.map(({ weight }, i) => weight * parts[i].values.data[row])),
    );
  };

  test("its held-out error is about that on new rows", async () => {
    const result = await search(await TrainingRows.ofTargets(train.X, train.y), { families: [treeFamily] });
    const error = rmse(await predict(result), fresh.y);
    expect(error).toBeLessThan(0.5);
    const held = rmse(result.heldOut.values.data, result.heldOut.truth.data);
    expect(held / error).toBeGreaterThan(0.95);
    expect(held / error).toBeLessThan(1.5);
  });

  test("with no time at all, it still trains on all the rows of its folds", async () => {
    const rows = await TrainingRows.ofTargets(train.X, train.y);
    const { trials } = await search(rows, { families: [treeFamily], clock: new Clock(1e-6), folds: 2 });
    expect(trials).toMatchObject([{ family: "trees", rows: 500 }]);
  });
});
