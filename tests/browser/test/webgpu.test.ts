import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { backendChecks } from "@tabwise/tensor/testing";
import { describe, expect, vi } from "vitest";
import { relativeError } from "../../../packages/tensor/test/helpers.js";
import { driverEnvironment, test as inNode } from "../../../packages/tensor/test/webgpu/dawn.js";
import { type Fitted, calls as node } from "../pages/webgpu.js";
import { test as inChromium } from "../src/browser-test.js";
import { bundleWithEsbuild } from "../src/bundle.js";

let onCpu: Fitted | undefined;

async function expectLikeTheCpu(found: Fitted) {
  onCpu ??= await node.fit("cpu");
  expect(found.warnings).toEqual([]);
  for (const key of ["probabilities", "predictions"] as const) {
    expect(relativeError(found[key], onCpu[key])).toBeLessThan(0.01);
    expect(found[key]).not.toEqual(onCpu[key]);
  }
}

describe("in Node", () => {
  function runScript(name: string, env = {}) {
    const script = `
      import { Matrix } from "@tabwise/core";
      import { getBackend } from "@tabwise/tensor";
      const backend = await getBackend("${name}");
      console.log((await backend.matmul(Matrix.from([[2, 4]]), Matrix.from([[1], [8]]))).data[0]);`;
    const options = { cwd: new URL("..", import.meta.url), env: { ...process.env, ...env }, timeout: 60_000 };
    return promisify(execFile)(process.execPath, ["--input-type=module", "--eval", script], options);
  }

  inNode("a whole fit predicts within 1% of the cpu backend", async ({ gpu }) => {
    vi.stubGlobal("navigator", { gpu });
    await expectLikeTheCpu(await node.fit("webgpu"));
  });

  inNode("a process that used the backend ends by itself", async ({ gpu: _ }) => {
    expect((await runScript("webgpu", driverEnvironment())).stdout).toBe("34\n");
  });

  inNode("auto prints nothing", async () => {
    expect(await runScript("auto")).toEqual({ stdout: "34\n", stderr: "" });
  });
});

describe("in Chromium", () => {
  // Node runs every check on the same shaders, and so does webgpu.slow.test.ts in Chromium.
  const chosen = backendChecks().filter(({ name }) => /^Laplace:|awkward|abort/.test(name));
  const site = () => bundleWithEsbuild(new URL("../pages/webgpu.ts", import.meta.url));

  inChromium("conformance, small limits, a whole fit within 1%, and auto", async ({ open }) => {
    const tab = await open(await site());
    for (const { name } of chosen) expect(await tab.call("check", name), name).toBe("webgpu");
    await expectLikeTheCpu(await tab.call("fit", "webgpu"));

    await tab.call("limitDevices", 16_384);
    for (const name of ["Laplace: values and gradients with categories", "Laplace: an iterative solve"])
      expect(await tab.call("check", name), name).toBe("webgpu");

    const { name, isSoftware } = await tab.call<{ name: string; isSoftware: boolean }>("automatic");
    expect(name).toBe(isSoftware ? "cpu" : "webgpu");
    expect(tab.errors).toEqual([]);
  });
});
