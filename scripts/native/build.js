// Builds the addon for this machine into packages/tensor/addon, after tsc. Without a C compiler it says so, and succeeds.
// With --strict, a warning or a missing compiler is an error. --out names another folder.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { INSTRUCTION_SETS, MANIFEST_FILE } from "../../packages/tensor/dist/cpu/native/addon.js";
import { digestOf } from "../../packages/tensor/dist/cpu/native/node.js";
import { root } from "../packages.js";
import { compileAddon, copyAddon, cSources, generatorSources, tensor } from "./compile.js";

const { platform, arch, env } = process;
const { strict: isStrict, out: folder } = parseArgs({
  options: { strict: { type: "boolean" }, out: { type: "string", default: join(tensor, "addon") } },
}).values;

/** @returns {{ compiler: string[], version: string } | undefined} */
function findCompiler() {
  // On a Mac without the developer tools, `cc` would open a window that offers them.
  if (platform === "darwin" && !env.CC && spawnSync("xcode-select", ["-p"]).status !== 0) return undefined;
  // GCC for Windows does not align its stack for wide vectors.
  for (const name of env.CC ? [env.CC] : platform === "win32" ? ["clang"] : ["cc", "gcc", "clang"]) {
    const compiler = name.split(" ");
    const { status, stdout } = spawnSync(compiler[0], [...compiler.slice(1), "--version"], {
      encoding: "utf8",
    });
    if (status === 0) return { compiler, version: stdout };
  }
  return undefined;
}

/** @returns {Promise<string | undefined>} Why there is no addon. */
async function build() {
  if (env.TABWISE_NATIVE === "0") return "TABWISE_NATIVE is 0";
  if (!INSTRUCTION_SETS[arch]) return `there is none for ${arch} processors`;
  const found = findCompiler();
  if (!found) return "no C compiler was found";
  const inputs = [
    ...generatorSources().map((path) => join(tensor, "dist", path)),
    ...readdirSync(cSources).map((file) => join(cSources, file)),
    fileURLToPath(new URL("compile.js", import.meta.url)),
  ];
  const key = createHash("sha256")
    .update(`${platform} ${arch} ${found.version} ${digestOf(inputs)}`)
    .digest("hex");
  const cached = join(env.TABWISE_ADDON_CACHE ?? join(root, "node_modules", ".cache", "tabwise-addon"), key);
  if (!existsSync(join(cached, MANIFEST_FILE))) {
    console.error("Compiling the native addon…");
    await compileAddon(
      { compiler: found.compiler, platform, arch, flags: isStrict ? ["-Werror"] : [] },
      cached,
    );
  }
  copyAddon(cached, folder);
  return undefined;
}

const obstacle = await build().catch((error) => {
  if (isStrict) throw error;
  return "the C compiler failed (`node scripts/native/build.js --strict` shows how)";
});
if (obstacle) {
  rmSync(folder, { recursive: true, force: true });
  console.error(
    `The native addon was not built, as ${obstacle}. Tabwise will use WebAssembly, which is slower.`,
  );
  if (isStrict) process.exitCode = 1;
}
