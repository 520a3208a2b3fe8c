import { execFile } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";

/** Runs a built example as a user would. It resolves only if the process ends by itself, with status 0. */
async function run(name: string, ...words: string[]) {
  const script = fileURLToPath(new URL(`../dist/${name}.js`, import.meta.url));
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [script, ...words]);
  expect(stderr).toBe("");
  return {
    stdout,
    numberAfter: (label: string) => Number(new RegExp(`${label}:? +([\\d.]+)`).exec(stdout)?.[1]),
  };
}

test("the bird strike model beats the baseline, and its quantifier beats the naive count", async () => {
  const { stdout, numberAfter } = await run("birdstrikes", "5");
  expect(numberAfter("best threshold")).toBeLessThan(numberAfter("likeliest class"));
  expect(stdout).toMatch(/km\/h.\n {2}Speed IAS in knots/);
  expect(numberAfter("auc")).toBeGreaterThan(0.75);
  const [estimate, naive] = ["estimate", "naive count"].map((label) =>
    Math.abs(numberAfter(label) - numberAfter("truth")),
  );
  expect(estimate).toBeLessThan(naive / 2);
});

test("a quantifier of one's own beats counting", async () => {
  const { numberAfter } = await run("own-quantifier");
  expect(numberAfter("LogOddsMatching")).toBeLessThan(numberAfter(" CC") / 3);
});

test("two outputs are learned from the two columns that matter", async () => {
  const { stdout, numberAfter } = await run("two-outputs");
  expect(numberAfter("R²")).toBeGreaterThan(0.8);
  expect(stdout).toContain("Most important: x0, x1");
});

test("one-hot columns are fitted nearly down to the noise", async () => {
  expect((await run("one-hot-columns")).numberAfter("RMSE")).toBeLessThan(40);
});

test("the adjusted quantifiers beat counting, and two examples redraw every picture of the docs", async () => {
  const folder = mkdtempSync(join(tmpdir(), "tabwise-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const { numberAfter } = await run("compare-quantifiers", folder);
  for (const method of [" ACC", "PACC", "EMQ"])
    expect(numberAfter(method)).toBeLessThan(numberAfter(" PCC") / 3);
  await run("model-charts", folder);
  const guide = readFileSync(new URL("../../docs/plots.md", import.meta.url), "utf8");
  expect(readdirSync(folder).sort()).toEqual(guide.match(/(?<=images\/)[\w-]+\.svg/g)?.sort());
});
