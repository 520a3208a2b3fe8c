import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type TrainOptions, train } from "@tabwise/auto";
import { type Label, Rng } from "@tabwise/core";
import { type BenchOptions, printTable, runPython, type Suite } from "./harness.js";
import { TEXTS } from "./reviews.js";

interface Row {
  readonly review: string;
  readonly a: number;
  readonly b: number;
  readonly y: Label;
}

/** A table of SST-2's sentences beside two normal numbers. `mood` is a sentence's label, as -1 or 1. */
interface Question {
  readonly name: string;
  readonly rows: number;
  readonly isNumber?: boolean;
  /** Whether the numbers are only filler. */
  readonly isTextAlone?: boolean;
  target(mood: number, a: number, b: number, noise: number): Label;
}

const QUESTIONS: readonly Question[] = [
  { name: "sst-2", rows: 3000, isTextAlone: true, target: (mood) => (mood > 0 ? "good" : "bad") },
  {
    name: "two classes",
    rows: 1500,
    target: (mood, a, b, noise) => (mood + a / 2 + a * b + noise / 4 > 0 ? "yes" : "no"),
  },
  {
    name: "six classes",
    rows: 1500,
    target: (mood, a, b, noise) => `${mood > 0 ? "good" : "bad"} ${a + noise / 4 > 0.5 ? 1 : b > 0 ? 2 : 3}`,
  },
  {
    name: "regression",
    rows: 1500,
    isNumber: true,
    target: (mood, a, b, noise) => mood + a / 2 + Math.sin(2 * b) + noise / 4,
  },
];

const MODES: Readonly<Record<string, Omit<TrainOptions, "target">>> = {
  tuned: {},
  "trees alone": { models: ["trees"] },
  "not tuned": { tune: false },
};

const pathOf = (part: string): string => join(TEXTS, "sst2", `stsa.binary.${part}`);

function rowsOf(part: string, { target }: Question, seed: number): Row[] {
  const rng = new Rng(seed);
  return readFileSync(pathOf(part), "utf8")
    .trimEnd()
    .split("\n")
    .map((line) => {
      const [a, b] = [rng.normal(), rng.normal()];
      return { review: line.slice(2), a, b, y: target(line[0] === "1" ? 1 : -1, a, b, rng.normal()) };
    });
}

async function compare(question: Question, { folder, threads }: BenchOptions): Promise<string[][]> {
  const { name, rows, isNumber = false, isTextAlone } = question;
  const [training, test] = [rowsOf("train", question, 0).slice(0, rows), rowsOf("test", question, 1)];
  const [metric, loss] = isNumber ? ["rmse", "rmse"] : ["accuracy", "brier"];
  const lines: string[][] = [];
  for (const [mode, options] of Object.entries(MODES)) {
    const scoresWithout = async (...drop: string[]): Promise<string[]> => {
      const predictor = await train(training, { target: "y", drop, threads, ...options });
      const { metrics } = await predictor.evaluate(test, { metrics: [...new Set([metric, loss])] });
      return [metrics[metric], predictor.validation?.score, metrics[loss]].map(
        (score) => score?.toFixed(3) ?? "",
      );
    };
    const [both, reported, found] = await scoresWithout();
    const alone = isTextAlone
      ? ["", ""]
      : [(await scoresWithout("a", "b"))[0], (await scoresWithout("review"))[0]];
    lines.push([
      lines.length === 0 ? `${name}, ${metric}` : "",
      mode,
      both,
      ...alone,
      `${reported} / ${found}`,
    ]);
  }
  const path = join(folder, "text.json");
  writeFileSync(path, JSON.stringify({ isNumber, training, test }));
  const peer = runPython<number[]>("text_bench.py", [path], threads);
  return [...lines, ["", "scikit-learn", ...peer.map((score) => score.toFixed(3)), ""]];
}

/** Free text beside numbers, against each alone and against scikit-learn's tf-idf with a linear model. */
export const textSuite: Suite = async (options) => {
  if (!["train", "test"].every((part) => existsSync(pathOf(part)))) {
    console.error("Skipped: set TABWISE_TEXTS to a folder that holds sst2/stsa.binary.train and .test.");
    return;
  }
  const lines: string[][] = [];
  for (const question of QUESTIONS)
    if (question.name.includes(options.only)) lines.push(...(await compare(question, options)));
  console.log("\nOn the 1,821 test sentences of SST-2. The loss is the Brier score or the RMSE.");
  printTable(
    ["Table", "Model", "All columns", "Text alone", "Numbers alone", "Loss reported / found"],
    lines,
  );
};
