import { linkSync, readFileSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { commands } from "../src/commands/registry.js";
import { computeOptions } from "../src/models.js";
import { scratch, tabwise } from "./helpers.js";

const { path, save, folder } = scratch();
const table = save("x,y\n1,2\n3,4\n");

test.each(Object.keys(commands))("%s has help with an example", async (name) => {
  const { status, out, err } = await tabwise(name, "--help");
  expect([status, err]).toEqual([0, ""]);
  expect(out).toContain(`Example:\n  tabwise ${name} `);
  expect((await tabwise("help", name)).out).toBe(out);
  expect((await tabwise("--help")).out).toContain(`\n  ${name} `);
});

test("the manual names every flag", async () => {
  const manual = readFileSync(new URL("../../../docs/command-line.md", import.meta.url), "utf8");
  for (const name of Object.keys(commands)) {
    const flags = (await tabwise(name, "--help")).out.match(/(?<=^ {2})--[a-z-]+/gm) ?? ["no flags"];
    expect(flags.filter((flag) => !manual.includes(`\`${flag}`))).toEqual([]);
  }
});

test("--device-id reaches the estimator's options", () => {
  expect(computeOptions({ backend: "cuda", "device-id": 1 })).toEqual({ backend: "cuda", deviceId: 1 });
});

test("--version", async () => {
  const { version } = JSON.parse(readFileSync(new URL("../package.json", import.meta.url), "utf8"));
  expect((await tabwise("--version")).out).toBe(`${version}\n`);
});

describe("wrong usage exits with 2", () => {
  const fit = ["fit", table, "--target", "y", "--out", path()];

  test.each<[string[], RegExp]>([
    [[], /^Usage/],
    [["fti"], /Did you mean "fit"/],
    [["constructor"], /Unknown command/],
    [["--json", "inspect"], /command comes first/],
    [["predict"], /MODEL and FILE must be given/],
    [["inspect", table, "more"], /Unexpected argument "more"/],
    [["inspect", table, "--json=1"], /takes no value/],
    [["inspect", table, "--__proto__"], /Unknown option/],
    [["inspect", table, "--types", "x"], /COLUMN=TYPE/],
    [["inspect", table, "--types", "x=string"], /"category"/],
    [["inspect", table, "--encoding", "klingon"], /--encoding must be/],
    [["fit", table], /--target COLUMN is required/],
    [["fit", table, "--taget", "y"], /Did you mean --target/],
    [["fit", table, "-target", "y"], /Did you mean --target/],
    [["fit", table, "--target", "--json"], /--target needs a value/],
    [[...fit, "--target", "x"], /more than once/],
    [[...fit, "--seed", "1.5"], /--seed must be an integer/],
    [[...fit, "--seed", ""], /--seed must be an integer/],
    [[...fit, "--threads", "0"], /--threads must be/],
    [[...fit, "--time-limit", "-1"], /--time-limit must be/],
    [[...fit, "--memory-budget", "lots"], /such as 500MB/],
    [[...fit, "--task", "regresion"], /Did you mean "regression"/],
    [[...fit, "--backend", "cpy"], /Did you mean "cpu"/],
    [[...fit, "--device-id", "1"], /--device-id needs --backend cuda/],
    [[...fit, "--drop", "y"], /names the target/],
  ])("case %#", async (words, message) => {
    expect(await tabwise(...words)).toMatchObject({
      status: 2,
      out: "",
      err: expect.stringMatching(message),
    });
  });
});

describe("--out is checked before the input is read", () => {
  test.each([
    [path("absent/model"), /folder does not exist/],
    [`${table}/model`, /folder does not exist/],
    [folder, /it is a folder/],
  ])("case %#", async (out, message) => {
    for (const words of [
      ["fit", path(), "--target", "y"],
      ["predict", path(), path()],
    ]) {
      expect(await tabwise(...words, "--out", out)).toMatchObject({
        status: 1,
        err: expect.stringMatching(message),
      });
    }
  });

  test("it may not be an input, under any name", async () => {
    symlinkSync(table, path("soft"));
    linkSync(table, path("hard"));
    for (const out of [table, path("soft"), path("hard")]) {
      expect((await tabwise("fit", table, "--target", "y", "--out", out)).err).toMatch(
        /would replace the input/,
      );
      expect((await tabwise("predict", table, path(), "--out", out)).status).toBe(2);
    }
    expect(readFileSync(table, "utf8")).toBe("x,y\n1,2\n3,4\n");
  });
});
