// Installs Tabwise as users do, in empty folders outside the checkout. `npm run test:installs -- git` runs one part.
import { describe } from "node:test";
import { describeGit } from "./git.js";
import { describeImports } from "./imports.js";
import { describeRelease } from "./release.js";
import { describeTarballs } from "./tarballs.js";

const parts = {
  git: () => describe("from a git URL", { concurrency: 1 }, describeGit),
  tarballs: describeTarballs,
  release: () => describe("a release", { concurrency: 1 }, describeRelease),
  imports: () => describe("the check of imports", describeImports),
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts);
for (const name of chosen) {
  if (!Object.hasOwn(parts, name))
    throw new Error(`"${name}" is not one of ${Object.keys(parts).join(", ")}.`);
}
describe("installs", { concurrency: 2 }, () => {
  for (const name of chosen) parts[name]();
});
