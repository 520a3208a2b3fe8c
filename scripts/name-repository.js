// In GitHub Actions, writes the repository into each manifest. npm refuses provenance for a package that names none, or another.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { readPackages } from "./packages.js";

const { GITHUB_SERVER_URL: server, GITHUB_REPOSITORY: path } = process.env;

for (const { name, folder, manifest } of server && path ? readPackages() : []) {
  const repository = { type: "git", url: `git+${server}/${path}.git`, directory: `packages/${name}` };
  writeFileSync(join(folder, "package.json"), `${JSON.stringify({ ...manifest, repository }, null, 2)}\n`);
}
