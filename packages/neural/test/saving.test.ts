import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import * as neural from "../src/index.js";

test("every class that can be saved, and every net, has a file of the first release", () => {
  const files = readdirSync(new URL("fixtures", import.meta.url)).filter((name) => name.endsWith(".tabwise"));
  expect(files.flatMap((name) => name.split("."))).toEqual(expect.arrayContaining(Object.keys(neural)));
});
