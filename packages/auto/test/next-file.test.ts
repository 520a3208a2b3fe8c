import { train } from "@tabwise/auto";
import { tableFromArrays } from "@uwdata/flechette";
import { describe, expect, test } from "vitest";

const ROWS = 72;
const QUICK = { tune: false, threads: 1 } as const;
const rowsOf = (values: readonly string[], targetOf = (kind: number) => `${10 * kind}`) =>
  Array.from({ length: ROWS }, (_, i) => ({
    x: values[i % values.length],
    noise: Math.sin(i).toFixed(2),
    y: targetOf(i % values.length),
  }));
const csv = (rows: readonly object[]) =>
  new Blob([
    [Object.keys(rows[0]), ...rows.map(Object.values)]
      .map((cells) => `${cells.map((cell) => `"${cell}"`).join(",")}\n`)
      .join(""),
  ]);

async function heard<Result>(call: (options: { onWarning(warning): void }) => Promise<Result>) {
  const warnings: string[] = [];
  const result = await call({ onWarning: ({ code, column }) => warnings.push(`${code} ${column}`) });
  return { result, warnings };
}

const DAYS = ["2024-01-31", "2024-03-01", "2024-06-15"];

describe.each<[string, string[], string[][], object?]>([
  [
    "codes",
    ["007", "012", "A3"],
    [
      ["7", "12", "a3"],
      ["7.0", "12.0", "A3"],
      ["7,00", "1.2E+01", "A3"],
    ],
  ],
  [
    "levels that are numbers",
    ["1", "2", "2500"],
    [
      ["1.0", "2.0", "2500.0"],
      ["01", "02", "2,500"],
    ],
    { x: "category" },
  ],
  [
    "levels that are shares",
    ["5%", "10%", "other"],
    [
      ["0.05", "0.1", "Other"],
      ["5.00%", "10.00%", "other"],
    ],
    { x: "category" },
  ],
  ["levels that are days", DAYS, [["1/31/2024", "3/1/2024", "2024-06-15 00:00:00"]], { x: "category" }],
  [
    "flags with a third value",
    ["False", "True", "Maybe"],
    [
      ["FALSE", "TRUE", "maybe."],
      ["FALSCH", "WAHR", "Maybe"],
      ["0", "1", "Maybe"],
    ],
  ],
  [
    "flags",
    ["No", "Yes"],
    [
      ["f", "t"],
      ["0.0", "1.0"],
      ["FAUX", "VRAI"],
    ],
  ],
  [
    "zeros and ones",
    ["0", "1"],
    [
      ["False", "True"],
      ["no", "yes"],
    ],
  ],
  [
    "days",
    DAYS,
    [
      ["45322", "45352", "45458"],
      ["20240131", "20240301", "20240615"],
      ...[1e-3, 1, 1e6].map((scale) => DAYS.map((day) => String(Date.parse(day) * scale))),
    ],
  ],
  [
    "durations",
    ["0 days 00:30:00", "0 days 06:00:00", "1 days 00:00:00"],
    [
      ["0:30", "6:00", "24:00"],
      ["PT30M", "PT6H", "P1D"],
      ["30m0s", "6h0m0s", "24h0m0s"],
    ],
  ],
])("%s", (_, written, others, types) => {
  test("predict alike in every spelling, with no warning", async () => {
    const predictor = await train(csv(rowsOf(written)), { ...QUICK, target: "y", task: "regression", types });
    const expected = await predictor.predict(csv(rowsOf(written)));
    expect(expected[1] - expected[0]).toBeGreaterThan(5);
    for (const spelled of others) {
      const outcome = await heard((options) => predictor.predict(csv(rowsOf(spelled)), options));
      expect(outcome, spelled.join()).toEqual({ result: expected, warnings: [] });
    }
  });
});

test.each([
  ["two codes that lose their zeros", ["07", "007", "A"], ["7", "7", "A"], "AMBIGUOUS_LEVEL x"],
  ["a level that pandas has emptied", ["None", ..."abcdefg"], ["", ..."abcdefg"], "AMBIGUOUS_LEVEL x"],
  [
    "a range that a spreadsheet has made a date",
    ["1-2", "3-5", "6+"],
    ["2-Jan", "5-Mar", "6+"],
    "UNSEEN_LEVELS x",
  ],
  ["a new value among flags", ["No", "Yes"], ["No", "Yes", "No", "Unknown"], "UNKNOWN_FLAGS x"],
  ["an infinite number", ["1.5", "2.5"], ["1.5", "2.5", "1.5", "inf"], "INFINITE_CELLS x"],
])("%s: the column is named, and every row is predicted", async (_, written, spelled, warning) => {
  const predictor = await train(csv(rowsOf(written)), { ...QUICK, target: "y", task: "regression" });
  const { result, warnings } = await heard((options) => predictor.predict(csv(rowsOf(spelled)), options));
  expect([result.length, warnings]).toEqual([ROWS, expect.arrayContaining([warning])]);
});

test.each([
  [
    ["no", "yes"],
    [
      ["NO", "Yes"],
      ["False", "True"],
      ["0", "1"],
      ["0.0", "1.0"],
    ],
  ],
  [
    ["0", "1"],
    [
      ["0.0", "1.0"],
      ["FALSE", "TRUE"],
      ["n", "y"],
    ],
  ],
  [
    ["01", "02", "03"],
    [
      ["1", "2", "3"],
      ["1.0", "2.0", "3.0"],
    ],
  ],
  [["None", "Minor", "Major"], [["none", "MINOR", "Major "]]],
])("the labels %j are scored alike in every spelling", async (labels, others) => {
  const fileWith = (spelled: string[]) =>
    csv(rowsOf([..."abc"].slice(0, labels.length), (kind) => spelled[kind]));
  const predictor = await train(fileWith(labels), { ...QUICK, target: "y" });
  for (const spelled of [labels, ...others]) {
    const { result, warnings } = await heard((options) => predictor.evaluate(fileWith(spelled), options));
    expect([result.metrics.accuracy, warnings], spelled.join()).toEqual([1, []]);
  }
});

test("an Arrow table is trained on and predicted like the same rows in a file", async () => {
  const rows = rowsOf(["a", "b", "c"]);
  const arrow = tableFromArrays({
    x: rows.map(({ x }) => x),
    noise: rows.map(({ noise }) => Number(noise)),
    y: rows.map(({ y }) => Number(y)),
  });
  const [ours, theirs] = await Promise.all(
    [csv(rows), arrow].map((data) => train(data, { ...QUICK, target: "y", task: "regression" })),
  );
  expect(await theirs.predict(arrow)).toEqual(await ours.predict(csv(rows)));
});
