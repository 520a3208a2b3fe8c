import { File } from "node:buffer";
import { mkdtempSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { readTable } from "@tabwise/datasets";
import { afterAll, describe, expect, test } from "vitest";
import * as browser from "../src/platform/browser.js";
import { bytesOf, failure, lowerLimits, read } from "./helpers.js";

const folder = mkdtempSync(join(tmpdir(), "tabwise-"));
afterAll(() => rmSync(folder, { recursive: true }));

const TEXT = "a,b\n1,x\n";
const LONG = `a,b\n${Array.from({ length: 100_000 }, (_, i) => `${i},x\n`).join("")}`;

test("every kind of input gives the same table", async () => {
  const path = join(folder, "table.csv");
  writeFileSync(path, TEXT);
  const view = bytesOf(`...${TEXT}...`).subarray(3, -3);
  for (const input of [path, pathToFileURL(path), view, bytesOf(TEXT).buffer, new Blob([gzipSync(TEXT)])]) {
    expect((await readTable(input)).toRecords()).toEqual([{ a: 1, b: "x" }]);
  }
});

test.each<[unknown, string, RegExp]>([
  [join(folder, "absent.csv"), "FILE_ACCESS", /absent.csv: there is no such file/],
  [folder, "FILE_ACCESS", /it is a folder/],
  [TEXT, "FILE_ACCESS", /taken as a path/],
  [42, "INVALID_INPUT", /got 42/],
  [new File([], "mine.csv"), "INVALID_FILE", /^mine.csv: it is empty/],
  [gzipSync(LONG).subarray(0, -20), "INVALID_FILE", /cut short/],
  [bytesOf("PK\x03\x04...."), "INVALID_FILE", /zip data/],
  [bytesOf("%PDF-1.7"), "INVALID_FILE", /PDF/],
  [bytesOf("<!DOCTYPE html>"), "INVALID_FILE", /web page/],
  [new Uint8Array(5000), "INVALID_FILE", /binary/],
])("bad input %# gets a clear error", async (input, code, message) => {
  await expect(readTable(input as string)).rejects.toMatchObject(failure(code, message));
});

test.each<[object, RegExp]>([
  [{ delimeter: ";" }, /Did you mean "delimiter"/],
  [{ delimiter: ";;" }, /one character/],
  [{ encoding: "klingon" }, /encoding must be/],
  [{ types: { a: "numbre" } }, /Did you mean "number"/],
  [{ header: 0 }, /header must be/],
])("the options %j are refused", async (options, message) => {
  await expect(read(TEXT, options)).rejects.toThrow(message);
});

describe("limits", () => {
  test("size, before any reading", async () => {
    const path = join(folder, "sparse.csv");
    writeFileSync(path, TEXT);
    truncateSync(path, 2 ** 31 + 1);
    await expect(readTable(path)).rejects.toMatchObject(failure("LIMIT_EXCEEDED", /2 GiB/));
  });

  test.each<[string, () => string | Uint8Array, RegExp]>([
    ["width", () => "a,".repeat(100_001), /100,000 columns/],
    ["row length", () => `a,b\n1,"${"x".repeat(2 ** 20 + 2 ** 19)}`, /line 2 is longer/],
    ["compression", () => gzipSync(`a,b\n${`1,${"x".repeat(2 ** 16)}\n`.repeat(40)}`), /500 times/],
  ])("%s", async (_, contents, message) => {
    lowerLimits({ rowCharacters: 2 ** 20, freelyInflatedBytes: 2 ** 20 });
    await expect(read(contents())).rejects.toMatchObject(failure("LIMIT_EXCEEDED", message));
  });
});

test.each([[bytesOf(LONG)], [gzipSync(LONG)]])(
  "progress rises to 1, and an abort stops it (%#)",
  async (bytes) => {
    const fractions: number[] = [];
    await readTable(bytes, { onProgress: ({ fraction }) => fractions.push(fraction) });
    expect(fractions.length).toBeGreaterThan(2);
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect(fractions.at(-1)).toBe(1);

    const controller = new AbortController();
    const options = { signal: controller.signal, onProgress: () => controller.abort("enough") };
    await expect(readTable(bytes, options)).rejects.toBe("enough");
  },
);

describe("the browser's platform", () => {
  async function unpack(bytes: Uint8Array) {
    async function* halves() {
      yield bytes.subarray(0, 100);
      yield bytes.subarray(100);
    }
    const pieces: Uint8Array[] = [];
    for await (const piece of browser.gunzip(halves())) pieces.push(piece);
    return Buffer.concat(pieces).toString();
  }

  test("unpacks gzip, and notices a cut", async () => {
    expect(await unpack(gzipSync(LONG))).toBe(LONG);
    await expect(unpack(gzipSync(LONG).subarray(0, -20))).rejects.toThrow();
  });

  test("refuses a path", async () => {
    await expect(browser.openPath("a.csv")).rejects.toThrow(/only in Node/);
  });
});
