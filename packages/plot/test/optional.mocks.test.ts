import { readFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { encoderFor } from "../src/output/node.js";

vi.mock("@resvg/resvg-js", () => Promise.reject(new Error("Not installed")));
vi.mock("pdfkit", () => Promise.reject(new Error("Not installed")));

test("a missing package is named with the command that installs it", async () => {
  const { peerDependenciesMeta } = JSON.parse(
    readFileSync(new URL("../package.json", import.meta.url), "utf8"),
  );
  const named = new Set();
  for (const file of ["none.png", "none.pdf"]) {
    const error = await encoderFor(file).catch((reason) => reason);
    expect(error.code).toBe("MISSING_DEPENDENCY");
    for (const name of /npm install (.*?),/.exec(error.message)[1].split(" ")) named.add(name);
  }
  expect(named).toEqual(new Set(Object.keys(peerDependenciesMeta)));
});
