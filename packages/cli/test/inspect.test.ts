import { expect, test } from "vitest";
import { runWith, scratch, screen, tabwise } from "./helpers.js";

const { save, path } = scratch();

test("it describes each column", async () => {
  const file = save(
    "n,day,ok,city,none\n1,2024-03-01,yes,Oslo,\n,2024-01-05,yes,Lima,\n4,2024-01-05,no,Lima,\n",
  );
  const pair = (most: unknown, least: unknown) => [
    { value: most, count: 2 },
    { value: least, count: 1 },
  ];
  expect((await tabwise("inspect", file, "--json")).json()).toEqual({
    rows: 3,
    warnings: [],
    columns: [
      { name: "n", type: "number", missing: 1, distinct: 2, min: 1, max: 4, mean: 2.5 },
      {
        name: "day",
        type: "date",
        missing: 0,
        distinct: 2,
        min: "2024-01-05T00:00:00.000Z",
        max: "2024-03-01T00:00:00.000Z",
      },
      { name: "ok", type: "boolean", missing: 0, distinct: 2, top: pair(true, false) },
      { name: "city", type: "category", missing: 0, distinct: 2, top: pair("Lima", "Oslo") },
      { name: "none", type: "number", missing: 3, distinct: 0 },
    ],
  });
  expect((await tabwise("inspect", file)).out).toMatch(/^n +number +1 +2 +1 to 4, mean 2.5$/m);
});

test.each([
  ["a;b\n1,234;x\n", "--decimal ,", { min: 1.234 }],
  ["a,b\n01/02/2024,x\n", "--date-order dmy", { min: "2024-02-01T00:00:00.000Z" }],
  ["a,b\n1,x\n2,x\n3,x\ntbd,x\n", "--missing tbd", { missing: 1 }],
  ["a,b\n1,x\n2,x\n3,x\ntbd,x\n", "--types a=category", { distinct: 4 }],
  ["5,x\n3,y\n", "--header none", { name: "column1", max: 5 }],
])("the flag that a message names settles it: case %#", async (text, flag, first) => {
  const file = save(text);
  expect((await tabwise("inspect", file)).err).toContain(flag);
  const settled = await tabwise("inspect", file, "--json", ...flag.split(" "));
  expect(settled.err).toBe("");
  expect(settled.json().columns[0]).toMatchObject(first);
});

test("values may start with a dash, and names may hold a comma", async () => {
  const file = save("a\tb, c\n-999\t1\n2\t2\n");
  const flags = ["--delimiter", "tab", "--missing", "-999", "--types", "b, c=category,A=number"];
  const { columns } = (await tabwise("inspect", file, "--json", ...flags)).json();
  expect(columns).toMatchObject([{ missing: 1 }, { type: "category" }]);
});

test("a failure is one line", async () => {
  const file = path();
  expect(await tabwise("inspect", file)).toMatchObject({
    status: 1,
    out: "",
    err: `error: Cannot read ${file}: there is no such file.\n`,
  });
});

test("control characters never come out raw", async () => {
  const name = "a\x1b[2J\x9b\u202e";
  const file = save(`${name},b\n${name},1\nA\x1b[2J\x9b\u202e,2\n`);
  const [plain, json] = [await tabwise("inspect", file), await tabwise("inspect", file, "--json")];
  expect(plain.err).toMatch(/^warning/);
  expect((plain.out + plain.err + json.out).replaceAll("\n", "")).toMatch(/^[ -~]+$/);
  expect(json.json().columns[0].name).toBe(name);
});

test("a closed pipe is quiet, and a full disk is not", async () => {
  const failing = (code: string) => ({
    stdout: screen(false, () => Object.assign(new Error(code), { code })),
  });
  const file = save("a\n1\n");
  expect(await runWith(failing("EPIPE"), "inspect", file)).toMatchObject({ status: 0, err: "" });
  expect(await runWith(failing("ENOSPC"), "inspect", file)).toMatchObject({
    status: 1,
    err: expect.stringContaining("the disk is full"),
  });
});
