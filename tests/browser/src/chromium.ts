import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, chromium } from "playwright-core";

const FLAGS = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-quic",
  "--no-first-run",
  // Without a GPU, this is what makes the software adapter available.
  "--enable-unsafe-webgpu",
  // Drawing pages through that adapter is far slower than without it.
  "--disable-gpu-compositing",
  "--disable-gpu-rasterization",
  // Clears workgroup memory with a loop. Otherwise that adapter takes seconds to compile each shader.
  "--disable-dawn-features=use_vulkan_zero_initialize_workgroup_memory_extension",
];

export const NO_CHROMIUM = "Chromium was not found. Put it on the PATH, or name its executable in CHROMIUM.";

export function findChromium(): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const onPath = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    folders.map((folder) => join(folder, name)),
  );
  return (process.env.CHROMIUM ? [process.env.CHROMIUM] : onPath).find((path) => existsSync(path));
}

export function launchChromium(): Promise<Browser> {
  const executablePath = findChromium();
  if (!executablePath) throw new Error(NO_CHROMIUM);
  return chromium.launch({ executablePath, args: FLAGS });
}
