import { afterEach, expect, vi } from "vitest";
import { laplace, normals, relativeError } from "../helpers.js";
import { test } from "./dawn.js";

afterEach(() => {
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

/** The library as a new process would have it, with `gpu` as `navigator.gpu`, and no CUDA. */
async function load(gpu) {
  vi.resetModules();
  vi.stubGlobal("navigator", { gpu });
  const { platform } = await import("../../src/platform/node.js");
  const startCuda = vi.fn().mockRejectedValue(new Error("no CUDA"));
  vi.doMock("../../src/cuda.js", () => ({ createCudaBackend: startCuda }));
  return { ...(await import("../../src/index.js")), platform, startCuda };
}

/** The real adapter under another description. */
function disguised(gpu, info) {
  const devices = [];
  const requestAdapter = vi.fn(async () => {
    const adapter = await gpu.requestAdapter();
    const requestDevice = async () => devices[devices.push(await adapter.requestDevice()) - 1];
    return { info, requestDevice };
  });
  return { requestAdapter, devices };
}

const HARDWARE = { vendor: "nvidia", architecture: "ampere", isFallbackAdapter: false };

test.for([
  [HARDWARE, "webgpu"],
  [{ ...HARDWARE, isFallbackAdapter: true }, "cpu"],
  [{ vendor: "mesa", description: "llvmpipe (LLVM 19.1.7, 256 bits)", isFallbackAdapter: false }, "cpu"],
  [{ vendor: "microsoft", architecture: "warp" }, "cpu"],
])("auto takes %j for %s, and searches once", async ([info, name], { gpu }) => {
  const fake = disguised(gpu, info);
  const { getBackend, startCuda } = await load(fake);
  expect((await getBackend("auto")).name).toBe(name);
  fake.requestAdapter.mockClear();
  expect((await getBackend("auto")).name).toBe(name);
  expect(fake.requestAdapter).not.toHaveBeenCalled();
  expect(startCuda).toHaveBeenCalledOnce();
  expect(fake.devices).toHaveLength(name === "cpu" ? 0 : 1);
});

test("auto prefers CUDA, on the device that was asked for", async () => {
  const { getBackend, startCuda } = await load(undefined);
  startCuda.mockResolvedValue({ name: "cuda" });
  expect((await getBackend("auto", { deviceId: 1 })).name).toBe("cuda");
  expect(startCuda).toHaveBeenCalledWith({ deviceId: 1 });
});

test("auto does not load Node's WebGPU on a machine without a GPU", async () => {
  const { getBackend, platform } = await load(undefined);
  vi.spyOn(platform, "mayHaveGpu").mockReturnValue(false);
  const loadWebGpu = vi.spyOn(platform, "loadWebGpu");
  expect((await getBackend("auto")).name).toBe("cpu");
  expect(loadWebGpu).not.toHaveBeenCalled();
});

test("a named backend that cannot start is an error", async () => {
  const { getBackend } = await load({ requestAdapter: async () => null });
  await expect(getBackend("webgpu")).rejects.toMatchObject({
    code: "BACKEND_FAILURE",
    message: expect.stringMatching(/no graphics adapter/),
  });
  await expect(getBackend("cuda")).rejects.toThrow("no CUDA");
  expect((await getBackend("auto")).name).toBe("cpu");
});

test("without the package, the error has the command that installs it", async () => {
  vi.doMock("webgpu", () => Promise.reject(new Error("Cannot find package")));
  const { getBackend } = await load(undefined);
  await expect(getBackend("webgpu")).rejects.toThrow(/npm install webgpu/);
  vi.doUnmock("webgpu");
});

test("createWebGpuBackend refuses what is no device", async () => {
  const { createWebGpuBackend } = await import("../../src/webgpu.js");
  await expect(createWebGpuBackend({ device: {} })).rejects.toThrow(/device must be a GPUDevice/);
});

test("backends share a device, and get a new one when it is lost", async ({ gpu }) => {
  const fake = disguised(gpu, HARDWARE);
  const { getBackend } = await load(fake);
  await Promise.all([getBackend("webgpu"), getBackend("webgpu", { memoryBudget: 1e8 })]);
  expect(fake.devices).toHaveLength(1);
  fake.devices[0].destroy();
  await fake.devices[0].lost;

  const [a, b] = [normals(3, 4), normals(2, 4, 1)];
  const found = await (await getBackend("webgpu")).kernelMatrix(laplace, a, b);
  expect(
    relativeError(found.data, (await (await getBackend()).kernelMatrix(laplace, a, b)).data),
  ).toBeLessThan(1e-6);
  expect(fake.devices).toHaveLength(2);
});
