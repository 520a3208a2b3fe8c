import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { emptyFolder, run } from "../installs/tools.js";
import { entries, fitAndPredict } from "../installs/usage.js";
import { NO_TELEMETRY, project, tools } from "./project.js";
import { assertAsInNode, tourInNode, tourWith } from "./tour.js";

/** What stands before a file's name. Neither may fetch a package that the project lacks. */
const FIRST_WORDS = { node: [], bun: ["--no-install"], deno: ["run", "--allow-all", "--cached-only"] };

export function describeRuntime(name) {
  async function execute(words, folder = "") {
    const [program, cwd] = await Promise.all([name === "node" ? process.execPath : tools[name](), project()]);
    return run(program, [...FIRST_WORDS[name], ...words], folder || cwd, NO_TELEMETRY);
  }
  async function runProgram(program, specifiers = []) {
    const output = await execute(["start.cjs", JSON.stringify({ specifiers, names: [program] })]);
    assert.equal(output.trim(), program);
  }

  test(name === "node" ? "every library works" : "every library gives Node's results", async () => {
    await assertAsInNode(await (name === "node" ? tourInNode() : tourWith(execute)));
  });
  test("every entry loads, and worker threads find the tasks of other packages", () =>
    runProgram(
      "threads",
      entries.map((entry) => `@tabwise/${entry}`),
    ));
  test("ONNX Runtime and the writers of PNG and PDF are found", () => runProgram("peers"));
  test("the command fits and predicts", async () => {
    const script = join(await project(), "node_modules", "@tabwise", "cli", "bin", "tabwise.js");
    const folder = emptyFolder(`command-${name}`);
    await fitAndPredict((words) => execute([script, ...words], folder), folder);
  });
}
