import { expect } from "vitest";
import { getBackend } from "../../src/index.js";
import { backendChecks } from "../../src/testing.js";
import { test } from "./dawn.js";

test.for(backendChecks())("$name", async ({ run }, { gpu: _ }) => {
  const b = await getBackend("webgpu");
  const s = b.kernelSolve.bind(b);
  b.kernelSolve = (x, o) =>
    s(x, {
      ...o,
      onWarning: (w) => {
        throw new Error(w.message);
      },
    });
  await expect(run(b)).resolves.toBeUndefined();
});
