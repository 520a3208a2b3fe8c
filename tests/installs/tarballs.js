import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { readManifest, root, scriptOf } from "../../scripts/packages.js";
import { nodes } from "./nodes.js";
import { tarballs } from "./packed.js";
import { needsRedis, redis } from "./redis.js";
import { emptyProject, node, npm, run, shared } from "./tools.js";
import { addPrograms, checkTypes, entries, fitAndPredict, packages, runPrograms } from "./usage.js";

const LIGHT = ["metrics", "quantify", "xrfm"];
const LIGHT_BYTES = 3_000_000;
/** An optional dependency of BullMQ. Its script builds it if no build for the platform was installed. */
const WITH_SCRIPTS = { cluster: ["node_modules/msgpackr-extract"] };
/** Vega's types name elements, and webgpu's option `device` is a GPUDevice. */
const NEED_THE_DOM = ["plot", "plot/node", "tensor/webgpu"];

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((file) =>
    statSync(join(folder, file)).isFile(),
  );

/** Overrides stand in for the registry: npm takes another of our tarballs only if a manifest asks for it. */
async function installAlone(fullName, name) {
  const specs = Object.entries(await tarballs()).map(([other, path]) => [other, `file:${path}`]);
  const overrides = Object.fromEntries(specs);
  const project = emptyProject(name, { dependencies: { [fullName]: overrides[fullName] }, overrides });
  await npm(["install", "--engine-strict"], project);
  addPrograms(project, "@tabwise/");
  return project;
}

function checkContents(installed, source) {
  assert.equal(readFileSync(join(installed, "LICENSE"), "utf8"), readFileSync(join(root, "LICENSE"), "utf8"));
  assert.ok(existsSync(join(installed, "README.md")));
  const allowed = [
    "LICENSE",
    "README.md",
    "CHANGELOG.md",
    "package.json",
    "bin",
    "dist",
    "addon",
    "node_modules",
  ];
  assert.deepEqual(
    readdirSync(installed).filter((file) => !allowed.includes(file)),
    [],
  );
  const built = filesIn(join(source, "src"))
    .filter((file) => !file.endsWith(".d.ts"))
    .flatMap((file) => [".js", ".d.ts"].map((ending) => file.replace(/\.ts$/, ending)));
  assert.deepEqual(filesIn(join(installed, "dist")).sort(), built.sort());
}

function weigh(project, counts = (/** @type {string} */ _file) => true) {
  const modules = join(project, "node_modules");
  const files = filesIn(modules).filter(counts);
  const bytes = files.reduce((sum, file) => sum + statSync(join(modules, file)).size, 0);
  return { files, bytes };
}

function describeAlone({ name, folder, manifest, entries: own }) {
  const project = shared(() => installAlone(manifest.name, name));

  test("holds its build, README and licence, and nothing else", async (context) => {
    checkContents(join(await project(), "node_modules", manifest.name), folder);
    const { files, bytes } = weigh(await project());
    context.diagnostic(`With its dependencies: ${(bytes / 1e6).toFixed(1)} MB in ${files.length} files`);
  });
  test("brings no optional peer, and no install script that is not known", async () => {
    const lock = JSON.parse(readFileSync(join(await project(), "package-lock.json"), "utf8"));
    const paths = Object.keys(lock.packages);
    assert.deepEqual(
      paths.filter((path) => lock.packages[path].hasInstallScript),
      WITH_SCRIPTS[name] ?? [],
    );
    for (const peer of packages.flatMap((one) => Object.keys(one.manifest.peerDependenciesMeta ?? {}))) {
      assert.equal(paths.includes(`node_modules/${peer}`), peer === manifest.name, peer);
    }
  });
  if (LIGHT.includes(name)) {
    test("takes under 3 MB, with nothing native but the addon that it can do without", async () => {
      const { files, bytes } = weigh(await project(), (file) => !/[\\/]tensor[\\/]addon[\\/]/.test(file));
      assert.ok(bytes < LIGHT_BYTES, `It takes ${bytes} bytes.`);
      assert.deepEqual(
        files.filter((file) => /\.(node|gyp|so|dylib|dll|exe)$/.test(file)),
        [],
      );
    });
  }
  test("passes publint and attw", async () => {
    const tarball = (await tarballs())[manifest.name];
    await node([scriptOf("publint", "publint"), "--strict", tarball], await project());
    const flags = ["--profile", "esm-only", "--no-definitely-typed"];
    await node([scriptOf("@arethetypeswrong/cli", "attw"), tarball, ...flags], await project());
  });
  for (const { name: nodeName, program } of nodes) {
    test(`works on ${nodeName}`, name === "cluster" ? needsRedis : {}, async () => {
      const [executable, cwd] = [await program(), await project()];
      const specifiers = own.map((entry) => `@tabwise/${entry.name}`);
      const url = name === "cluster" ? await redis() : "";
      await runPrograms(executable, cwd, { specifiers, names: [name], redis: url });
      if (name !== "cli") return;
      const script = join(cwd, "node_modules", manifest.name, manifest.bin.tabwise);
      await fitAndPredict((words) => run(executable, [script, ...words], cwd), cwd);
    });
  }
}

function describeTogether() {
  const specifiers = entries.map((name) => `@tabwise/${name}`);
  const project = shared(async () => {
    const folder = emptyProject("together");
    const types = `@types/node@${readManifest(root).devDependencies?.["@types/node"]}`;
    await npm(["install", types, ...Object.values(await tarballs())], folder);
    addPrograms(folder, "@tabwise/");
    return folder;
  });

  test("they share one copy of each package", async () => {
    const scope = join(await project(), "node_modules", "@tabwise");
    assert.deepEqual(
      readdirSync(scope).filter((name) => existsSync(join(scope, name, "node_modules", "@tabwise"))),
      [],
    );
  });
  test("worker threads find the tasks of other packages", async () => {
    await runPrograms(process.execPath, await project(), { specifiers, names: ["threads"] });
  });
  test("a calibrator, a quantifier and a family can be written from public entries alone", async () => {
    const names = ["own-calibrator", "own-quantifier", "own-family"];
    await runPrograms(process.execPath, await project(), { specifiers: [], names });
  });
  test("the types hold under nodenext, without the DOM's", async () => {
    const options = { module: "nodenext", lib: ["es2022"], types: ["node"] };
    await checkTypes(await project(), "@tabwise/", options, NEED_THE_DOM);
  });
  test("the types hold under bundler, without Node's", async () => {
    const options = { module: "esnext", moduleResolution: "bundler", lib: ["es2022", "dom"], types: [] };
    await checkTypes(await project(), "@tabwise/", options);
  });
}

export function describeTarballs() {
  describe("every tarball at once", { concurrency: 1 }, describeTogether);
  for (const one of packages) {
    describe(`${one.manifest.name} alone`, { concurrency: 1 }, () => describeAlone(one));
  }
}
