import { TabwiseError } from "@tabwise/core";
import { platform } from "#tensor-platform";

/** Not every implementation flags its software adapters. */
const SOFTWARE = /swiftshader|llvmpipe|lavapipe|basic render|\bwarp\b/i;

export function isSoftware(info: GPUAdapterInfo | undefined): boolean {
  const { isFallbackAdapter, vendor, architecture, device, description } = info ?? {};
  return isFallbackAdapter === true || SOFTWARE.test([vendor, architecture, device, description].join(" "));
}

export async function requestAdapter(): Promise<GPUAdapter> {
  const gpu = globalThis.navigator?.gpu ?? ((await platform.loadWebGpu?.()) as GPU | undefined);
  const adapter = await gpu?.requestAdapter({ powerPreference: "high-performance" });
  if (adapter) return adapter;
  const reason = gpu
    ? "WebGPU found no graphics adapter. Check the graphics driver"
    : "this page has no WebGPU. It takes a browser that supports it, and HTTPS or localhost. Change that";
  throw new TabwiseError(
    "BACKEND_FAILURE",
    `The webgpu backend cannot start: ${reason}, or use backend "cpu".`,
  );
}

async function searchForHardware(): Promise<boolean> {
  // Without a driver, Node's WebGPU complains on standard error, so it is not asked in vain.
  if (!globalThis.navigator?.gpu && platform.mayHaveGpu?.() === false) return false;
  const { info } = await requestAdapter();
  return info !== undefined && !isSoftware(info);
}

let search: Promise<boolean> | undefined;

/** Whether WebGPU would run on real hardware. It asks only once, and rejects if WebGPU cannot run at all. */
export function hasHardware(): Promise<boolean> {
  search ??= searchForHardware();
  return search;
}
