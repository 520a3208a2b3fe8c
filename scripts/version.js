// Takes the changesets. Each package that they release then asks for at least the versions of ours that it was tested with.
// Changesets alone leaves a range that still matches, though the package may now use something newer.
import { execSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { readPackages, root } from "./packages.js";

/** @returns {Map<string, string>} */
const readVersions = () => new Map(readPackages().map(({ manifest }) => [manifest.name, manifest.version]));

const before = readVersions();
// The command is on the PATH that `npm run` gives.
execSync("changeset version", { cwd: root, stdio: "inherit" });
const after = readVersions();

for (const { folder, manifest } of readPackages()) {
  if (manifest.version === before.get(manifest.name)) continue;
  for (const ranges of [manifest.dependencies ?? {}, manifest.peerDependencies ?? {}]) {
    for (const [name, range] of Object.entries(ranges)) {
      if (after.has(name) && range.startsWith("^")) ranges[name] = `^${after.get(name)}`;
    }
  }
  writeFileSync(join(folder, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
}
