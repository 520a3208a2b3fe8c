import { backendChecks } from "@tabwise/tensor/testing";
import { expect } from "vitest";
import { test } from "../src/browser-test.js";
import { bundleWithEsbuild } from "../src/bundle.js";

test("the whole conformance suite, in Chromium", { timeout: 600_000 }, async ({ open }) => {
  const tab = await open(await bundleWithEsbuild(new URL("../pages/webgpu.ts", import.meta.url)));
  for (const { name } of backendChecks()) expect(await tab.call("check", name), name).toBe("webgpu");
  expect(tab.errors).toEqual([]);
});
