import { cpSync, mkdtempSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { digestOf, loadAddon, openAddon } from "../../src/cpu/native/node.js";
import { addons, demandAddon, folder } from "./addons.js";

let copy: string;
const binary = () => join(copy, "tabwise.node");
const manifest = () => join(copy, "addon.json");
const amend = (fields) =>
  writeFileSync(manifest(), JSON.stringify({ ...JSON.parse(readFileSync(manifest(), "utf8")), ...fields }));

beforeEach((context) => {
  demandAddon(context);
  copy = mkdtempSync(join(tmpdir(), "tabwise-addon-"));
  cpSync(folder, copy, { recursive: true });
});

afterEach(() => {
  vi.unstubAllEnvs();
  if (copy) rmSync(copy, { recursive: true, force: true });
});

const faults: [string, () => void, RegExp][] = [
  ["absent", () => rmSync(binary()), /is damaged/],
  ["cut short", () => truncateSync(binary(), 20_000), /is damaged/],
  [
    "changed in one byte",
    () =>
      writeFileSync(
        binary(),
        readFileSync(binary()).map((byte, i) => (i === 50_000 ? ~byte : byte)),
      ),
    /is damaged/,
  ],
  ["of another version", () => amend({ sourceDigest: "0" }), /another version/],
  ["of a version with other modules", () => amend({ sources: ["gone.js"] }), /another version/],
  ["for another processor", () => amend({ target: "linux-riscv64" }), /is for linux-riscv64/],
  ["without its manifest", () => rmSync(manifest()), /could not be loaded/],
  ["with a broken manifest", () => truncateSync(manifest(), 100), /could not be loaded/],
  [
    "with its routines' names out of order",
    () => amend({ routines: { single: ["b", "a"], double: [] } }),
    /is damaged/,
  ],
  [
    "refused by the system",
    () => {
      writeFileSync(binary(), "no library");
      amend({ digest: digestOf([binary()], JSON.parse(readFileSync(manifest(), "utf8")).routines) });
    },
    /could not be loaded/,
  ],
];

test.each(faults)("an addon that is %s is not used, and the reason says so", (_, spoil, reason) => {
  spoil();
  expect(openAddon(copy)).toEqual({ reason: expect.stringMatching(reason) });
});

test("instructions that the processor lacks are never chosen", () => {
  expect(openAddon(folder, process.arch === "x64" ? "neon" : "avx2")).toEqual({
    reason: expect.stringMatching(/lacks/),
  });
});

test("TABWISE_NATIVE turns the addon off, or picks its instructions", () => {
  vi.stubEnv("TABWISE_NATIVE", "0");
  expect(loadAddon()).toEqual({ reason: "TABWISE_NATIVE is 0." });
  vi.stubEnv("TABWISE_NATIVE", addons.at(-1).instructions);
  expect(loadAddon().addon.instructions).toBe(addons.at(-1).instructions);
  vi.stubEnv("TABWISE_NATIVE", undefined);
  expect(loadAddon().addon.instructions).toBe(addons[0].instructions);
});

test("the addon throws at a call that it cannot run", () => {
  const memory = new Uint8Array(8);
  expect(() => addons[0].run(memory, 0, 0, 1e6)).toThrow(/no such routine/);
  expect(() => addons[0].run(memory, 9, 0, 0)).toThrow(/no such routine/);
  expect(() => addons[0].run(7, 0, 0, 0)).toThrow(/takes a view/);
});
