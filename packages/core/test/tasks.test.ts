import { expect, test, vi } from "vitest";
import { collectWarnings, inlineExecutor } from "../src/toolkit.js";

const task = {
  name: "add",
  async run(input, seed, { resources, onProgress }) {
    for (const fraction of [0.5, 1]) onProgress?.({ stage: "add", fraction });
    return input + seed + resources;
  },
};

test("the inline executor keeps the order, and shares progress out by cost", async () => {
  const fractions = [];
  const calls = [
    { input: () => 1, seed: 10, cost: 3 },
    { input: () => 2, seed: 20, cost: 1 },
  ];
  expect(
    await inlineExecutor.map(task, calls, {
      resources: 100,
      onProgress: ({ fraction }) => fractions.push(fraction),
    }),
  ).toEqual([111, 122]);
  expect(fractions).toEqual([0.375, 0.75, 0.875, 1]);
});

test("after an abort, no further input is even built", async () => {
  const controller = new AbortController();
  const input = vi.fn(() => 1);
  const context = { resources: 0, signal: controller.signal, onProgress: () => controller.abort("stopped") };
  await expect(
    inlineExecutor.map(task, new Array(3).fill({ input, seed: 0, cost: 1 }), context),
  ).rejects.toBe("stopped");
  expect(input).toHaveBeenCalledOnce();
});

test("a repeated warning is kept and passed on once", () => {
  const [kept, onWarning] = [[], vi.fn()];
  const run = collectWarnings({ onWarning }, kept);
  for (const message of ["a", "b", "a"]) run.onWarning({ code: "X", message });
  expect([kept.map(({ message }) => message), onWarning.mock.calls.length]).toEqual([["a", "b"], 2]);
});
