// Rehearses a release in a copy of the checkout. Nothing is published.
import assert from "node:assert/strict";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { readPackages } from "../../scripts/packages.js";
import { startRegistry } from "./registry.js";
import { copyOfCheckout, emptyProject, node, npm, shared } from "./tools.js";
import { addPrograms, packages, runPrograms } from "./usage.js";

const versionsIn = (copy) =>
  new Map(readPackages(copy).map(({ name, manifest }) => [name, manifest.version]));

/** Takes the pending changesets, if there are any. `changeset` is on the PATH that `npm run` gave this process. */
const versioned = shared(async () => {
  const copy = await copyOfCheckout("release");
  await npm(["run", "release:version"], copy);
  return copy;
});

const builtCopy = shared(async () => {
  const copy = await versioned();
  for (const { name, folder } of packages) {
    cpSync(join(folder, "dist"), join(copy, "packages", name, "dist"), { recursive: true });
  }
  return copy;
});

/** Releases one more change to these packages, and returns the part of its version that each package raised. */
async function bumpsFrom(changes) {
  const copy = await versioned();
  const before = versionsIn(copy);
  const lines = Object.entries(changes).map(([name, bump]) => `"@tabwise/${name}": ${bump}\n`);
  writeFileSync(join(copy, ".changeset", "trial.md"), `---\n${lines.join("")}---\n\nA trial.\n`);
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
    assert.deepEqual(await bumpsFrom({ cluster: "minor" }), { cluster: "minor" });
  });
  test("a patch to core releases only core", async () => {
    assert.deepEqual(await bumpsFrom({ core: "patch" }), { core: "patch" });
  });
  test("a change to rfm releases its group, and no others", async () => {
    assert.deepEqual(await bumpsFrom({ rfm: "minor" }), { kernels: "minor", rfm: "minor", xrfm: "minor" });
  });
  test("packages of two releases share one copy of core, and each other's tables and errors", async () => {
    const copy = await builtCopy();
    const registry = await startRegistry();
    try {
      const project = emptyProject("mixed");
      const before = versionsIn(copy);
      await registry.publish(copy, [...before.keys()]);
      await registry.install(["@tabwise/xrfm"], project);

      const changes = { core: "minor", datasets: "patch" };
      await bumpsFrom(changes);
      await registry.publish(copy, Object.keys(changes));
      await registry.install(["@tabwise/datasets"], project);

      const after = versionsIn(copy);
      assert.notEqual(after.get("core"), before.get("core"));
      const { packages: installed } = JSON.parse(readFileSync(join(project, "package-lock.json"), "utf8"));
      const copiesOf = (name) =>
        Object.keys(installed).flatMap((path) =>
          path.endsWith(`@tabwise/${name}`) ? installed[path].version : [],
        );
      assert.deepEqual(["core", "datasets", "xrfm"].map(copiesOf), [
        [after.get("core")],
        [after.get("datasets")],
        [before.get("xrfm")],
      ]);

      // A bundle or a linked folder can still bring a second copy.
      await registry.install([`earlier-core@npm:@tabwise/core@${before.get("core")}`], project);
      addPrograms(project, "@tabwise/");
      await runPrograms(process.execPath, project, { specifiers: [], names: ["mixed"] });
      const program = readFileSync(join(project, "mixed.js"), "utf8");
      writeFileSync(join(project, "two-copies.js"), program.replace('"@tabwise/core"', '"earlier-core"'));
      await runPrograms(process.execPath, project, { specifiers: [], names: ["two-copies"] });
    } finally {
      registry.stop();
    }
  });
  test("the lock file has the new versions, and npm ci accepts it", async () => {
    const copy = await versioned();
    const lock = JSON.parse(readFileSync(join(copy, "package-lock.json"), "utf8"));
    for (const [name, version] of versionsIn(copy)) {
      assert.equal(lock.packages[`packages/${name}`].version, version);
    }
    await npm(["ci", "--dry-run"], copy);
  });
  test("in GitHub Actions each manifest names its repository, as provenance requires", async () => {
    const copy = await versioned();
    const env = { GITHUB_SERVER_URL: "https://git.invalid", GITHUB_REPOSITORY: "owner/name" };
    await node([join(copy, "scripts", "name-repository.js")], copy, env);
    for (const { name, manifest } of readPackages(copy)) {
      assert.deepEqual(Reflect.get(manifest, "repository"), {
        type: "git",
        url: "git+https://git.invalid/owner/name.git",
        directory: `packages/${name}`,
      });
    }
  });
  test("a dry run would publish every package, with its build and changelog", async () => {
    const copy = await builtCopy();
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
