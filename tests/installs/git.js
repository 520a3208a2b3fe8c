import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { readManifest, root } from "../../scripts/packages.js";
import { nodes } from "./nodes.js";
import { needsRedis, redis, startService } from "./redis.js";
import { copyOfCheckout, emptyProject, node, npm, run, shared } from "./tools.js";
import { addPrograms, checkTypes, entries, fitAndPredict, packages, runPrograms } from "./usage.js";

const specifiers = entries.map((name) => `tabwise/${name}`);
const commandIn = (project) => join(project, "node_modules", "tabwise", "bin", "tabwise.js");

const installed = shared(async () => {
  const url = `git+${pathToFileURL(await copyOfCheckout("repository"))}`;
  const project = emptyProject("from-git");
  await npm(["install", url], project, { npm_config_logs_dir: join(project, "logs") });
  addPrograms(project, "tabwise/");
  return project;
});

export function describeGit() {
  test("the root depends on every package", () => {
    assert.deepEqual(
      Object.keys(readManifest(root).dependencies ?? {}).sort(),
      packages.map(({ manifest }) => manifest.name).sort(),
    );
  });
  test("no package has a dependency nested in it, which npm would leave out of the bundle", () => {
    const lock = JSON.parse(readFileSync(join(root, "package-lock.json"), "utf8"));
    assert.deepEqual(
      Object.keys(lock.packages).filter((path) => /^packages\/.*\/node_modules\//.test(path)),
      [],
    );
  });
  test("npx tabwise tunes, fits and predicts", async () => {
    const project = await installed();
    await fitAndPredict((words) => npm(["exec", "--no", "--", "tabwise", ...words], project), project, []);
  });
  test("it has an addon that was built for this machine", async () => {
    const project = await installed();
    const { cpu } = JSON.parse(await node([commandIn(project), "doctor", "--json"], project));
    assert.notEqual(cpu.instructions, "wasm", cpu.reason);
  });
  test("it was built once, and no development tool ran an install script", async () => {
    const logs = join(await installed(), "logs");
    const text = readdirSync(logs).map((file) => readFileSync(join(logs, file), "utf8"));
    assert.ok(
      text.some((log) => log.includes("onnxruntime-node")),
      "The clone's install left no log.",
    );
    const scripts = [...text.join("").matchAll(/^\d+ info run (\S+)@\S+ (\w+) (?!\{)/gm)];
    assert.deepEqual(
      scripts.map(([, name, event]) => `${name} ${event}`),
      ["msgpackr-extract install"],
    );
  });
  for (const { name, program } of nodes) {
    test(`every entry, the threads and the command work on ${name}`, async () => {
      const [executable, project] = [await program(), await installed()];
      const names = [...packages.map((one) => one.name).filter((one) => one !== "cluster"), "threads"];
      await runPrograms(executable, project, { specifiers, names });
      await fitAndPredict((words) => run(executable, [commandIn(project), ...words], project), project);
    });
  }
  test("every entry has its types", async () => {
    await checkTypes(await installed(), "tabwise/", {
      module: "nodenext",
      lib: ["es2022", "dom"],
      types: [],
    });
  });
  test("tabwise worker takes the tasks of tabwise fit", needsRedis, async () => {
    const project = await installed();
    const flags = ["--redis", await redis(), "--queue", "git"];
    const words = [commandIn(project), "worker", ...flags];
    const worker = await startService(process.execPath, words, project, "Waiting for tasks");
    try {
      const tabwise = (rest) => node([commandIn(project), ...rest], project);
      await fitAndPredict(tabwise, project, ["--no-tune", ...flags]);
      assert.match(worker.log, /finished in/);
    } finally {
      worker.stop();
    }
  });
  test("optional peers are found once they are installed beside it", async () => {
    const project = await installed();
    const { devDependencies = {} } = readManifest(root);
    const peers = ["onnxruntime-node", "@resvg/resvg-js", "pdfkit", "svg-to-pdfkit", "dejavu-fonts-ttf"];
    const pinned = peers.map((name) => `${name}@${devDependencies[name]}`);
    await npm(["install", "--ignore-scripts", ...pinned], project);
    await runPrograms(process.execPath, project, { specifiers, names: ["peers"] });
    assert.equal(readFileSync(join(project, "chart.png"), "latin1").slice(1, 4), "PNG");
    assert.equal(readFileSync(join(project, "chart.pdf"), "latin1").slice(1, 4), "PDF");
  });
}
