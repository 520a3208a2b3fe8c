import { Rng, TabwiseError } from "@tabwise/core";
import { TrainingRows } from "@tabwise/core/toolkit";
import { describe, expect, test } from "vitest";
import { fakeFamily, fakeTimer, run, table } from "./fakes.js";

const scaled = ({ slope }, [a, b]) => slope * (a + b);
const slopes = (...values) => values.map((slope) => ({ slope }));
const step = (by, otherwise = undefined) => ({ apply: ({ slope }) => ({ slope: slope + by }), otherwise });
const chosen = ({ members }) => members.map(({ options }) => options);

describe("what wins", () => {
  test("the best trial, wherever it stands in the list", async () => {
    for (const startingPoints of [slopes(0.9, 0.2, 3), slopes(0.2, 0.9, 3), slopes(3, 0.2, 0.9)]) {
      const family = fakeFamily("line", scaled, { startingPoints, finish: "refit" });
      const result = await run(await table(100), [family], { maxEnsembleSize: 1 });
      expect(chosen(result)).toEqual(slopes(0.9));
      expect(result.members[0].model.train).toHaveLength(100);
      expect(result.bestScore).toBe(result.trials.find(({ options }) => options.slope === 0.9).score);
    }
  });

  test("a move is repeated while it gains, and its opposite is tried only if it fails at once", async () => {
    const moves = () => [step(-0.25, step(0.25))];
    const result = await run(await table(100), [
      fakeFamily("line", scaled, { startingPoints: slopes(0.5), moves }),
    ]);
    expect(result.trials.map(({ options }) => options.slope)).toEqual([0.5, 0.25, 0.75, 1, 1.25]);
    expect(chosen(result)).toEqual(slopes(1, 1, 1, 1, 1));
  });

  test("the blend whose errors cancel", async () => {
    const family = fakeFamily("line", scaled, { startingPoints: slopes(0.8, 1.4, 5), finish: "refit" });
    const { members } = await run(await table(100), [family]);
    expect(members.map(({ options, weight }) => [options.slope, weight])).toEqual([
      [0.8, 2 / 3],
      [1.4, 1 / 3],
    ]);
  });

  test("the trial that is best for the heavy rows", async () => {
    const X = Array.from({ length: 60 }, (_, row) => [1, 0, row]);
    const y = X.map((_, row) => (row % 3 === 0 ? 2 : 1));
    const family = fakeFamily("line", scaled, { startingPoints: slopes(1, 2), finish: "refit" });
    const bestUnder = async (weights) =>
      chosen(await run(await TrainingRows.ofTargets(X, y, { weights }), [family], { maxEnsembleSize: 1 }));
    expect(await bestUnder(undefined)).toEqual(slopes(1));
    expect(await bestUnder(y.map((value) => value ** 3))).toEqual(slopes(2));
  });
});

describe("the budget", () => {
  test("each rung keeps to its rows and trials, and only the best four go on", async () => {
    const rungs = [
      { rows: 50, trials: 12 },
      { rows: 200, trials: 5 },
    ];
    const startingPoints = slopes(-9, -8, -7, -6, -5, -4);
    const family = fakeFamily("line", scaled, { startingPoints, rungs, moves: () => [step(0.1)] });
    const { trials } = await run(await table(400), [family]);
    expect(trials.map(({ rows }) => rows)).toEqual([...new Array(12).fill(50), ...new Array(5).fill(200)]);
    expect(trials.slice(12, 16).map(({ options }) => Math.round(options.slope))).toEqual([-4, -5, -6, -7]);
  });

  test.each([3, 10, 40])("a limit of %i s is kept, with time left for the final fit", async (seconds) => {
    const timer = fakeTimer();
    const cost = (rows) => (rows / 4000) ** 2;
    const plan = {
      timer,
      seconds: cost,
      cost,
      startingPoints: slopes(-9),
      moves: () => [step(0.1)],
      finish: "refit",
    };
    const { members, codes } = await run(await table(4000), [fakeFamily("line", scaled, plan)], {
      timer,
      seconds,
    });
    expect(timer.now()).toBeLessThanOrEqual(seconds);
    expect(timer.now()).toBeGreaterThan(0.5 * seconds);
    expect([members.length, members[0].model.train.length, codes]).toEqual([1, 4000, ["TIME_LIMIT"]]);
  });

  test("a limit that is over at once gives the first family's quick fit, and no other", async () => {
    const timer = fakeTimer();
    const families = ["first", "second"].map((name) =>
      fakeFamily(name, scaled, { timer, seconds: () => 5, startingPoints: slopes(0.5, 1) }),
    );
    const { trials, warnings } = await run(await table(1000), families, { timer, seconds: 1, folds: 1 });
    expect(trials).toMatchObject([{ family: "first", rows: 400 }]);
    expect(warnings).toMatchObject([{ code: "TIME_LIMIT", count: 400, total: 1000 }]);
  });
});

describe("several families", () => {
  const onlyA = () => fakeFamily("a", (_, [a]) => 1.5 * a, { startingPoints: [{}], finish: "refit" });
  const walking = (formula, plan = {}) =>
    fakeFamily("later", formula, {
      startingPoints: slopes(1),
      moves: () => [step(0.01)],
      finish: "refit",
      ...plan,
    });

  test("a later one that adds to the blend gets its trials, and joins it", async () => {
    const later = walking(({ slope }, [, b]) => slope * b, {
      moves: () => [step(0.2), step(-0.1), step(0.05)],
    });
    const { members } = await run(await table(200), [onlyA(), later]);
    expect(members.map(({ family }) => family).sort()).toEqual(["a", "later"]);
  });

  test("one that adds nothing is stopped after two rounds, though it still gains", async () => {
    const useless = () => walking(({ slope }, [a, b]) => 1.5 * a + (slope - 3) * b);
    const { members, trials } = await run(await table(200), [onlyA(), useless()]);
    expect([members.length, trials.filter(({ family }) => family === "later").length]).toEqual([1, 3]);
    expect((await run(await table(200), [useless()])).trials).toHaveLength(50);
  });

  test("one that is behind on few rows, but gains fast from more, is trained on all", async () => {
    const learning = (_, [a, b], rows) => a + b + (b * 400) / rows;
    const withMore = (formula) => [
      fakeFamily("b", (_, [a, b]) => a + 2 * b, { startingPoints: [{}] }),
      walking(formula, { moves: undefined, rungs: [{ rows: 200, trials: 5 }], finish: "enlarge" }),
    ];
    const rows = await table(4000);
    const { members } = await run(rows, withMore(learning), { folds: 1 });
    expect([members[0].family, members[0].model.train.length]).toEqual(["later", 3200]);
    const flat = await run(
      rows,
      withMore((options, row) => learning(options, row, 200)),
      { folds: 1 },
    );
    expect(flat.trials.map((trial) => trial.rows)).toEqual([3200, 200, 50]);
  });

  test("past 800 rows, one that only steadies the blend is stopped once the blend stops gaining", async () => {
    const later = (scale) =>
      walking((_, [a, b]) => scale * (0.5 * a + 2 * b) + (1 - scale) * (a + b), {
        moves: () => Array.from({ length: 30 }, (_, turn) => ({ apply: () => ({ turn }) })),
      });
    const count = async (scale) =>
      (await run(await table(1000), [onlyA(), later(scale)])).trials.filter(
        ({ family }) => family === "later",
      ).length;
    expect([await count(1.2), await count(0.3)]).toEqual([1 + 6, 1 + 16]);
  });

  test("its rows grow in steps, until a step gains the blend little", async () => {
    const settling = (_, [a, b], rows) => a + b + 0.1 * a + (100 * b) / Math.min(rows, 400);
    const later = walking(settling, {
      moves: undefined,
      rungs: [{ rows: 100, trials: 1 }],
      finish: "enlarge",
    });
    const { trials } = await run(await table(20_000), [onlyA(), later], { folds: 1 });
    expect(trials.filter(({ family }) => family === "later").map(({ rows }) => rows)).toEqual([
      100, 400, 1600,
    ]);
  });

  const fail = () => {
    throw new Error("out of order");
  };
  test.each([
    ["cannot plan", { ...onlyA(), name: "broken", tuner: fail }],
    ["throws", fakeFamily("broken", fail, { startingPoints: [{}] })],
    ["predicts NaN", fakeFamily("broken", () => Number.NaN, { startingPoints: [{}] })],
  ])("a family that %s is survived, and alone is an error", async (_, broken) => {
    const rows = await table(50);
    for (const families of [
      [broken, onlyA()],
      [onlyA(), broken],
    ]) {
      const { members, codes } = await run(rows, families);
      expect([members.map(({ family }) => family), codes]).toEqual([["a"], ["CANDIDATE_FAILED"]]);
    }
    await expect(run(rows, [broken])).rejects.toThrow(/No candidate could be fitted/);
  });

  test("a lost cluster ends the search", async () => {
    const lost = new TabwiseError("CLUSTER_UNAVAILABLE", "gone");
    const family = { ...onlyA(), name: "far", tuner: () => Promise.reject(lost) };
    await expect(run(await table(50), [onlyA(), family])).rejects.toBe(lost);
  });
});

describe("held-out rows", () => {
  test("in time they are the newest, and the final model learns from them all the same", async () => {
    const time = Array.from({ length: 120 }, (_, row) => row);
    const family = fakeFamily("line", scaled, { startingPoints: slopes(1) });
    const { members, heldOut } = await run(await table(120, { time }), [family]);
    for (const { train, test } of family.fits[0].folds)
      expect(Math.max(...train)).toBeLessThan(Math.min(...test));
    for (const { train, test } of heldOut.crossFits)
      expect(Math.max(...train)).toBeLessThan(Math.min(...test));
    expect(members.map(({ model }) => model.train.length)).toEqual([120]);
  });

  test("the luck of the best of many guesses does not reach the cross-fitted predictions", async () => {
    const guess = ({ slope }, [, , row]) => new Rng(1000 * slope + row).normal();
    const errors = { chosen: 0, crossFitted: 0 };
    const rows = await table(20);
    for (let seed = 0; seed < 20; seed++) {
      const startingPoints = slopes(...Array.from({ length: 9 }, (_, i) => 9 * seed + i));
      const family = fakeFamily("guess", guess, { startingPoints });
      const { heldOut } = await run(rows, [family], { maxEnsembleSize: 1, seed });
      const errorOf = ({ data }, row) => (data[row] - heldOut.truth.data[row]) ** 2 / 400;
      for (const { test, values } of heldOut.crossFits) {
        for (const row of test) {
          errors.chosen += errorOf(heldOut.values, row);
          errors.crossFitted += errorOf(values, row);
        }
      }
    }
    const expected = 1 + rows.truth.data.reduce((sum, y) => sum + y ** 2 / 20, 0);
    expect(errors.chosen).toBeLessThan(0.75 * expected);
    expect(errors.crossFitted / expected).toBeCloseTo(1, 0.6);
  });

  test("a cross-fit predicts other cells for them by the models that held them out", async () => {
    const rows = await table(30);
    const family = fakeFamily("line", scaled, { startingPoints: slopes(0.5) });
    const { heldOut } = await run(rows, [family]);
    const [{ test, values, predict }] = heldOut.crossFits;
    const again = await predict(rows.table.take(test.map((row) => heldOut.rows.positions[row])), test, {});
    expect([...again.data]).toEqual([...test].map((row) => expect.closeTo(values.data[row], 12)));
  });
});
