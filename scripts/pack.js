// Writes a tarball of each built package to out/, or to the folder given, for installing without a registry.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { npmScript, readPackages, root } from "./packages.js";

/**
 * tsc leaves the output of a source file behind when that file is moved or deleted.
 * @param {string} folder A package's.
 */
function removeStaleOutput(folder) {
  for (const file of readdirSync(join(folder, "dist"), { recursive: true, encoding: "utf8" })) {
    const source = file.replace(/\.(js|d\.ts)$/, ".ts");
    if (source !== file && !existsSync(join(folder, "src", source))) rmSync(join(folder, "dist", file));
  }
}

const out = resolve(process.argv[2] ?? join(root, "out"));
mkdirSync(out, { recursive: true });
for (const file of readdirSync(out)) if (/^tabwise-.*\.tgz$/.test(file)) rmSync(join(out, file));
for (const { folder } of readPackages()) removeStaleOutput(folder);
execFileSync(
  process.execPath,
  [npmScript(), "pack", "--silent", "--workspace=packages", `--pack-destination=${out}`],
  { cwd: root, stdio: "inherit" },
);
