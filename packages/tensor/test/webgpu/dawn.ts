import { existsSync } from "node:fs";
import { constants } from "node:os";
import { join } from "node:path";
import { test as base, vi } from "vitest";

const CHROMIUM_FOLDERS = ["/usr/lib/chromium", "/usr/lib64/chromium-browser", "/opt/google/chrome"];
const MANIFEST = "vk_swiftshader_icd.json";
const RTLD_NODELETE = 0x1000;

const NO_ADAPTER =
  "WebGPU found no adapter. Install Chromium, whose SwiftShader is one, or name a Vulkan driver in VK_ICD_FILENAMES.";

/**
 * Has Dawn clear workgroup memory with a loop, as it does on drivers without this extension. SwiftShader would emit
 * a store for each number, which takes it seconds for each shader.
 */
const QUICK_SHADERS = "disable-dawn-features=use_vulkan_zero_initialize_workgroup_memory_extension";

const folder = CHROMIUM_FOLDERS.find((each) => existsSync(join(each, MANIFEST)));

/** The environment in which a new process finds Chromium's software driver, and its Vulkan loader. */
export function driverEnvironment() {
  if (!folder) return undefined;
  return {
    VK_ICD_FILENAMES: process.env.VK_ICD_FILENAMES ?? join(folder, MANIFEST),
    LD_LIBRARY_PATH: [process.env.LD_LIBRARY_PATH, folder].filter(Boolean).join(":"),
  };
}

async function startDawn(): Promise<GPU | undefined> {
  const driver = driverEnvironment();
  if (driver) {
    process.env.VK_ICD_FILENAMES = driver.VK_ICD_FILENAMES;
    try {
      process.dlopen(
        { exports: {} },
        join(folder, "libvulkan.so.1"),
        constants.dlopen.RTLD_LAZY | RTLD_NODELETE,
      );
    } catch {
      // It is too late for LD_LIBRARY_PATH. Node refuses the loader as an addon, but it stays loaded for Dawn to find.
    }
  }
  const gpu = await import("webgpu").then(
    ({ create }) => create([QUICK_SHADERS]),
    () => undefined,
  );
  return (await gpu?.requestAdapter()) ? gpu : undefined;
}

const dawn = await startDawn();

const immediately = setImmediate;

/** Dawn waits for the device by passing a native function to `setImmediate` over and over, which takes a whole core. */
function withPausesForDawn(callback, ...args) {
  const isNative = String(callback).includes("[native code]");
  return isNative ? setTimeout(callback, 1) : immediately(callback, ...args);
}

/** Vitest's `test`, with `gpu`. Without an adapter a test that uses it is skipped, or fails if CI is set. */
export const test = base.extend<{ gpu: GPU }>({
  async gpu({ skip }, use) {
    if (!dawn && process.env.CI) throw new Error(NO_ADAPTER);
    if (!dawn) return skip(NO_ADAPTER);
    vi.stubGlobal("setImmediate", withPausesForDawn);
    await use(dawn);
    vi.unstubAllGlobals();
  },
});
