// Builds the optional package of each platform, or of those named, into out/native. With --publish it publishes those
// that the registry lacks, and makes @tabwise/tensor depend on them. The repository's manifest cannot name them:
// they do not exist before the release, and `npm ci` would look for them.
import { execFileSync, spawnSync } from "node:child_process";
import { copyFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { BINARY_FILE, MANIFEST_FILE } from "../../packages/tensor/dist/cpu/native/addon.js";
import { platformPackage } from "../../packages/tensor/dist/cpu/native/node.js";
import { npmScript, readManifest, root } from "../packages.js";
import { compileAddon, tensor } from "./compile.js";
import { TARGETS, zigToolchain } from "./targets.js";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { out: { type: "string", default: join(root, "out", "native") }, publish: { type: "boolean" } },
});
const targets = positionals.length > 0 ? positionals : Object.keys(TARGETS);
const manifest = readManifest(tensor);
const { version } = manifest;

/** @type {(folder: string, fields: object) => void} */
const writeManifest = (folder, fields) =>
  writeFileSync(join(folder, "package.json"), `${JSON.stringify(fields, null, 2)}\n`);

/** @param {string} name */
function isPublished(name) {
  const { stdout } = spawnSync(process.execPath, [npmScript(), "view", `${name}@${version}`, "version"], {
    encoding: "utf8",
  });
  return stdout.trim() === version;
}

/** @param {string} target */
async function buildPackage(target) {
  const folder = resolve(values.out, target);
  const toolchain = zigToolchain(target);
  await compileAddon(toolchain, folder);
  const description = `The native routines of @tabwise/tensor for ${target}`;
  writeManifest(folder, {
    ...{ name: platformPackage(target), version, description, license: "MIT" },
    repository: Reflect.get(manifest, "repository"),
    ...{ os: [toolchain.platform], cpu: [toolchain.arch], files: [BINARY_FILE, MANIFEST_FILE] },
    publishConfig: { access: "public" },
  });
  writeFileSync(
    join(folder, "README.md"),
    `${description}. That package installs this one where it fits, and works without it.\n`,
  );
  copyFileSync(join(root, "LICENSE"), join(folder, "LICENSE"));
  console.error(`Built ${platformPackage(target)} in ${folder}.`);
  return folder;
}

if (!values.publish) {
  for (const target of targets) await buildPackage(target);
} else if (!isPublished(manifest.name)) {
  const folders = [];
  for (const target of targets)
    if (!isPublished(platformPackage(target))) folders.push(await buildPackage(target));
  for (const cwd of folders)
    execFileSync(process.execPath, [npmScript(), "publish"], { cwd, stdio: "inherit" });
  const optionalDependencies = Object.fromEntries(
    targets.map((target) => [platformPackage(target), version]),
  );
  writeManifest(tensor, { ...manifest, optionalDependencies });
  // The addon that this machine built for itself is no part of a release.
  rmSync(join(tensor, "addon"), { recursive: true, force: true });
}
