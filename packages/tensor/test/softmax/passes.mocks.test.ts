import { expect, onTestFinished, test, vi } from "vitest";
import { plainPasses } from "../../src/softmax/passes.js";
import { passes } from "../../src/softmax/simd-passes.js";

test("without WebAssembly the plain passes take over", () => {
  vi.stubGlobal("WebAssembly", undefined);
  onTestFinished(() => vi.unstubAllGlobals());
  expect(passes()).toBe(plainPasses);
});
