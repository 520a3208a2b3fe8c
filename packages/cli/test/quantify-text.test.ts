import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { Rng } from "@tabwise/core";
import { expect, test } from "vitest";
import { csvOf, scratch, tabwise } from "./helpers.js";

const { save, path } = scratch();

/** Each word fits its review's mood seven times in ten. */
function reviews(good: number, bad: number, seed: number) {
  const rng = new Rng(seed);
  const moods = [...Array(good).fill("good"), ...Array(bad).fill("bad")];
  const word = (mood: string) =>
    `${(mood === "good") === rng.uniform() < 0.7 ? "süß" : "sour"}${rng.integer(8)}`;
  return moods.map((mood, id) => ({
    id,
    review: Array.from({ length: 7 }, () => word(mood)).join(" "),
    mood,
  }));
}

const train = save(csvOf(reviews(300, 300, 0)));
const batch = save(JSON.stringify(reviews(50, 450, 1).map(({ review }) => ({ Review: review }))));
const training = ["--train", train, "--target", "mood"];

test("--text corrects the naive count, and its quantifier is saved whole", async () => {
  const saved = path();
  const first = await tabwise("quantify", batch, ...training, "--text", "REVIEW", "--save", saved, "--json");
  expect(first).toMatchObject({ status: 0, err: "" });
  const [, good] = first.json().shares;
  expect(Math.abs(good.estimate - 0.1)).toBeLessThan(0.05);
  expect(good.naive).toBeGreaterThan(0.17);
  for (const extra of [[], ["--text", "review"]]) {
    expect((await tabwise("quantify", batch, "--model", saved, "--json", ...extra)).out).toBe(first.out);
  }
  expect((await tabwise("quantify", batch, "--model", saved, "--text", "other")).status).toBe(2);
  expect((await tabwise("quantify", save("review\nnada\nniente\n"), "--model", saved)).err).toMatch(
    /no word/,
  );
});

test("--drop has no effect, and says so", async () => {
  const { err } = await tabwise(
    "quantify",
    batch,
    ...training,
    "--text",
    "review",
    "--drop",
    "id",
    "--method",
    "ACC",
  );
  expect(err).toBe("warning: --drop has no effect with --text.\n");
});

test("a text quantifier from the first release still opens", async () => {
  const saved = fileURLToPath(new URL("fixtures/text-quantifier.tabwise", import.meta.url));
  const { json } = await tabwise(
    "quantify",
    save("review\nsüß0 süß1\nsour0 sour1\nsüß1\nsüß0\n"),
    "--model",
    saved,
    "--json",
  );
  expect(json().shares.map((share) => [share.class, share.naive, share.estimate])).toEqual([
    ["bad", 0.25, expect.closeTo(0.25, 9)],
    ["good", 0.75, expect.closeTo(0.75, 9)],
  ]);
});

test.each([
  [["--text", "reveiw"], 1, /Did you mean "review"/],
  [["--text", "mood"], 2, /same column/],
  [["--text", "review", "--classifier", "xrfm"], 2, /logistic regression/],
])("%j is refused", async (words, status, message) => {
  expect(await tabwise("quantify", batch, ...training, ...words)).toMatchObject({
    status,
    err: expect.stringMatching(message),
  });
});

test("the Stanford Sentiment Treebank, with a batch that is one-fifth positive", async ({ skip }) => {
  const folder = fileURLToPath(new URL("../../../../shared/data/text/sst2", import.meta.url));
  const isOptional = !process.env.CI || process.env.GITHUB_ACTIONS !== undefined;
  skip(isOptional && !existsSync(folder), "the data is not beside this clone");
  const lines = (part: string) => readFileSync(`${folder}/stsa.binary.${part}`, "utf8").trimEnd().split("\n");
  const table = (rows: string[]) =>
    save(["label text", ...rows].map((line) => line.replace(" ", "\t")).join("\n"));
  const labelled = (label: string, count: number) =>
    lines("test")
      .filter((line) => line[0] === label)
      .slice(0, count);
  const shifted = table([...labelled("0", 800), ...labelled("1", 200)]);
  const words = ["--train", table(lines("train")), "--target", "label", "--text", "text", "--json"];
  const [, { estimate, naive }] = (await tabwise("quantify", shifted, ...words)).json().shares;
  expect(Math.abs(estimate - 0.2)).toBeLessThan(0.05);
  expect(naive).toBeGreaterThan(0.3);
});
