// Makes the root into the one package that an install from git gives: it builds the packages, which the root bundles,
// and writes dist/, where `tabwise/NAME` re-exports `@tabwise/NAME`.
import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { readPackages, root, scriptOf } from "./packages.js";

const packages = readPackages();
const folders = packages.map(({ folder }) => folder);
// CI has checked the types, and whoever installs is waiting.
execFileSync(process.execPath, [scriptOf("typescript", "tsc"), "--build", "--noCheck", ...folders], {
  stdio: "inherit",
});
execFileSync(process.execPath, [join(root, "scripts", "native", "build.js")], { stdio: "inherit" });

const dist = join(root, "dist");
rmSync(dist, { recursive: true, force: true });
for (const { name } of packages.flatMap(({ entries }) => entries)) {
  const path = join(dist, name);
  mkdirSync(dirname(path), { recursive: true });
  for (const ending of [".js", ".d.ts"]) writeFileSync(path + ending, `export * from "@tabwise/${name}";\n`);
}
