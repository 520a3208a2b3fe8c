// Rehearses a release in a copy of the checkout. Nothing is published.
import assert from "node:assert/strict";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { readPackages } from "../../scripts/packages.js";
import { copyOfCheckout, npm, shared } from "./tools.js";
import { packages } from "./usage.js";

const versionsIn = (copy) =>
  new Map(readPackages(copy).map(({ name, manifest }) => [name, manifest.version]));

/** Takes the pending changesets, if there are any. `changeset` is on the PATH that `npm run` gave this process. */
const versioned = shared(async () => {
  const copy = await copyOfCheckout("release");
  await npm(["run", "release:version"], copy);
  return copy;
});

/** Releases one more change, and returns the part of its version that each package raised. */
async function bumpsFrom(name, bump) {
  const copy = await versioned();
  const before = versionsIn(copy);
  writeFileSync(join(copy, ".changeset", "trial.md"), `---\n"@tabwise/${name}": ${bump}\n---\n\nA trial.\n`);
  await npm(["run", "release:version"], copy);
  const bumps = [...versionsIn(copy)].map(([other, version]) => {
    const old = String(before.get(other)).split(".");
    return [other, ["major", "minor", "patch"][version.split(".").findIndex((part, i) => part !== old[i])]];
  });
  return Object.fromEntries(bumps.filter(([, part]) => part));
}

export function describeRelease() {
  test("every package has a version and a changelog", async () => {
    for (const { folder, manifest } of readPackages(await versioned())) {
      assert.notEqual(manifest.version, "0.0.0", manifest.name);
      assert.ok(readFileSync(join(folder, "CHANGELOG.md"), "utf8").includes(`## ${manifest.version}`));
    }
  });
  test("a change to cluster leaves the command, whose optional peer it is, as it was", async () => {
    assert.deepEqual(await bumpsFrom("cluster", "minor"), { cluster: "minor" });
  });
  test("a change to rfm also releases the packages that pin it, and no others", async () => {
    assert.deepEqual(await bumpsFrom("rfm", "minor"), { cli: "patch", rfm: "minor", xrfm: "patch" });
  });
  test("the lock file has the new versions, and npm ci accepts it", async () => {
    const copy = await versioned();
    const lock = JSON.parse(readFileSync(join(copy, "package-lock.json"), "utf8"));
    for (const [name, version] of versionsIn(copy)) {
      assert.equal(lock.packages[`packages/${name}`].version, version);
    }
    await npm(["ci", "--dry-run"], copy);
  });
  test("a dry run would publish every package, with its build and changelog", async () => {
    const copy = await versioned();
    for (const { name, folder } of packages) {
      cpSync(join(folder, "dist"), join(copy, "packages", name, "dist"), { recursive: true });
    }
    const words = ["publish", "--dry-run", "--offline", "--json", "--workspace=packages"];
    const published = JSON.parse(await npm(words, copy));
    for (const [name, version] of versionsIn(copy)) {
      const { id, files } = published[`@tabwise/${name}`];
      assert.equal(id, `@tabwise/${name}@${version}`);
      for (const file of ["CHANGELOG.md", "dist/index.js"])
        assert.ok(files.some(({ path }) => path === file));
    }
  });
}
