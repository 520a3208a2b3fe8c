// The platforms that a release has an addon for, and the Zig that builds them all on any one machine.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";

/** Zig's names, by Node's. A Linux addon calls no C library, so one serves glibc and musl. */
export const TARGETS = {
  "linux-x64": "x86_64-linux-gnu",
  "linux-arm64": "aarch64-linux-gnu",
  "darwin-x64": "x86_64-macos.11.0",
  "darwin-arm64": "aarch64-macos.11.0",
  "win32-x64": "x86_64-windows-gnu",
  "win32-arm64": "aarch64-windows-gnu",
};

/** @returns {string} The path of the pinned Zig, in the Python that PYTHON names. */
function findZig() {
  const pinned = /ziglang==(\S+)/.exec(
    readFileSync(new URL("requirements.txt", import.meta.url), "utf8"),
  )?.[1];
  const program = "import pathlib, ziglang; print(pathlib.Path(ziglang.__file__).with_name('zig'))";
  /** @type {(command: string, ...args: string[]) => string} */
  const ask = (command, ...args) => execFileSync(command, args, { encoding: "utf8", stdio: "pipe" }).trim();
  try {
    const zig = ask(process.env.PYTHON ?? "python3", "-c", program);
    if (ask(zig, "version") === pinned) return zig;
  } catch {
    // The advice below serves for this too.
  }
  throw new Error(`This needs Zig ${pinned}. Run: python3 -m pip install -r scripts/native/requirements.txt`);
}

/**
 * @param {string} target
 * @returns {import("./compile.js").Toolchain}
 */
export function zigToolchain(target) {
  if (!Object.hasOwn(TARGETS, target))
    throw new Error(`There is no target ${target}. Choose from: ${Object.keys(TARGETS).join(", ")}.`);
  const [platform, arch] = target.split("-");
  return {
    compiler: [findZig(), "cc", "-target", Reflect.get(TARGETS, target)],
    platform,
    arch,
    flags: ["-Werror", "-fno-sanitize=undefined", "-s"],
    // Zig starts from a processor on which 512-bit vectors are turned off.
    setFlags: { avx512: ["-mevex512"] },
  };
}
