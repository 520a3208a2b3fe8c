import { readFileSync } from "node:fs";
import * as sheetJs from "@e965/xlsx";
import { fromSparse } from "@tabwise/datasets";
import * as arrow from "@uwdata/flechette";
import { describe, expect, test } from "vitest";
import { csvCell } from "../../auto/src/predicting/csv-cell.js";
import { compoundStreams } from "../src/archives/compound-file.js";
import { bytesOf, failure, fixture, lowerLimits, read } from "./helpers.js";

// Each of these inputs would run for minutes, or out of memory, without its check.

const file = (name: string) => readFileSync(fixture(`formats/${name}`));
const expectRefusal = (contents, message: RegExp, code = "INVALID_FILE") =>
  expect(read(contents)).rejects.toMatchObject(failure(code, message));

describe("the container of .xls", () => {
  function container(streams: Record<string, Uint8Array>) {
    const { utils, write } = sheetJs.CFB;
    const made = utils.cfb_new();
    for (const [path, contents] of Object.entries(streams)) utils.cfb_add(made, path, Buffer.from(contents));
    return Buffer.from(write(made, { type: "buffer" }));
  }

  test("gives the streams that SheetJS wrote: small, large, and too large for the header's table", () => {
    const streams = {
      Small: bytesOf("abc".repeat(99)),
      Large: Buffer.alloc(4096, "xyz"),
      Huge: Buffer.alloc(7.3e6, "12345"),
    };
    const found = compoundStreams(container({ ...streams, "Embedded/Inner": bytesOf("no") }));
    for (const [name, contents] of Object.entries(streams)) {
      expect(Buffer.compare(found.get(name.toLowerCase())(), contents), name).toBe(0);
    }
    expect(found.has("inner")).toBe(false);
  });

  test("is refused if its sectors form a loop", async () => {
    const bytes = file("table.xls");
    const table = 512 * (1 + bytes.readInt32LE(76));
    bytes.writeInt32LE(0, table + 4);
    await expectRefusal(bytes, /form a loop/);
  });

  test("is refused if it holds something else", async () => {
    await expectRefusal(container({ EncryptedPackage: bytesOf("x") }), /password/);
    await expectRefusal(container({ WordDocument: bytesOf("x") }), /holds no workbook/);
  });
});

describe("Arrow", () => {
  /** A file of one column, with the last place that holds these 32-bit numbers changed. */
  function changed(values, type, from: number[], to: number[]) {
    const table = arrow.tableFromArrays({ x: values }, { types: { x: type } });
    const bytes = Buffer.from(arrow.tableToIPC(table, { format: "stream" }));
    const [before, after] = [from, to].map((numbers) => Buffer.from(Int32Array.from(numbers).buffer));
    bytes.set(after, bytes.lastIndexOf(before));
    return bytes;
  }

  test.each([
    [
      "a list's offsets",
      [["a"], ["b", "c", null]],
      arrow.list(arrow.utf8()),
      [0, 1, 4],
      [0, 1, 2e9],
      /lengths do not fit/,
    ],
    ["a buffer's length", [1, 2, 3, 4, 5], arrow.float64(), [40, 0], [32], /lengths do not fit/],
    ["a decimal's scale", [1], arrow.decimal(19, 7), [7], [2e9], /too many places/],
    [
      "a dictionary's length",
      [..."abcdefga"],
      arrow.dictionary(arrow.utf8()),
      [1, 7, 0, 0, 0],
      [1, 1e8],
      /dictionary is longer/,
    ],
  ])("%s must fit the file", (_, values, type, from, to, message) =>
    expectRefusal(changed(values, type, from, to), message),
  );
});

test("a Parquet page of negative size is refused", async () => {
  const bytes = file("table.none.parquet");
  // After PAR1, the page's type and its two sizes are a tag and a zigzag number each.
  bytes[9] |= 1;
  await expectRefusal(bytes, /impossible sizes/);
});

describe("text", () => {
  const keys = (count: number, value: (i: number) => string) =>
    `{${Array.from({ length: count }, (_, i) => `"k${i}":${value(i)}`)}}`;

  test("JSON may not multiply its names or its cells", async () => {
    await expectRefusal(
      `[{"${"x".repeat(1e6)}":${keys(5000, String)}}]`,
      /column names have more/,
      "LIMIT_EXCEEDED",
    );
    await expectRefusal(
      keys(30_000, (i) => `{"${i}":1}`),
      /cells/,
      "LIMIT_EXCEEDED",
    );
  });

  test("rows are counted where they hold no cells", async () => {
    lowerLimits({ rows: 2 });
    await expectRefusal("{}\n{}\n{}\n", /more than 2 rows/, "LIMIT_EXCEEDED");
    await expect(fromSparse(bytesOf("1\n1\n1\n"))).rejects.toThrow(/more than 2 rows/);
  });

  test("long runs of escapes, accents and digits are gone through once", async () => {
    await expectRefusal(`[{"a": NaN, "b": "${'\\"'.repeat(3e5)}\\\n"}]`, /not valid/);
    const accents = `x${"\u0301".repeat(3e5)}${"\u0316".repeat(3e5)}`;
    expect((await read(`a\n${accents}\n`)).records[0].a === accents).toBe(true);
    expect(csvCell(`-${"1".repeat(1e6)}x`).slice(0, 3)).toBe("'-1");
  });
});
