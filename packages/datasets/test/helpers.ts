import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type { Warning } from "@tabwise/core";
import { type ReadTableOptions, readTable } from "@tabwise/datasets";
import { expect, onTestFinished } from "vitest";
import { LIMITS } from "../src/limits.js";

export const fromRoot = (path: string) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));
export const fixture = (path: string) => fromRoot(`packages/datasets/test/fixtures/${path}`);

/** Public data that lies beside the clone. Hosted runners have no copy; every other CI run must. */
export function publicData(name: string) {
  const folder = fromRoot(`../shared/data/${name}`);
  const isOptional = !process.env.CI || process.env.GITHUB_ACTIONS !== undefined;
  return {
    folder,
    isSkipped: isOptional && !existsSync(folder),
    reason: "the data is not beside this clone",
  };
}

export const bytesOf = (text: string) => new TextEncoder().encode(text);

export async function read(contents: string | Uint8Array, options: ReadTableOptions = {}) {
  const warnings: Warning[] = [];
  const bytes = typeof contents === "string" ? bytesOf(contents) : contents;
  const table = await readTable(bytes, { ...options, onWarning: (warning) => warnings.push(warning) });
  return {
    table,
    warnings,
    codes: warnings.map(({ code }) => code),
    get records() {
      return table.toRecords();
    },
  };
}

/** Reads these cells as the column "x" of a tab-separated file. */
export async function readCells(cells: readonly string[], options: ReadTableOptions = {}) {
  const result = await read(`row\tx\n${cells.map((cell, row) => `${row}\t${cell}\n`).join("")}`, options);
  return Object.assign(result, { cells: result.table.column("x") });
}

/** For the length of one test, which then needs no huge input. */
export function lowerLimits(lower: Partial<Record<keyof typeof LIMITS, number>>) {
  const usual = { ...LIMITS };
  onTestFinished(() => void Object.assign(LIMITS, usual));
  Object.assign(LIMITS, lower);
}

export const failure = (code: string, message: RegExp) => ({
  name: "TabwiseError",
  code,
  message: expect.stringMatching(message),
});

export function listen() {
  const heard: string[] = [];
  return { onWarning: ({ message }: Warning) => void heard.push(message), messages: () => heard.join("\n") };
}
