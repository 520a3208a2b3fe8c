import assert from "node:assert/strict";
import { join } from "node:path";
import { readManifest } from "../../scripts/packages.js";
import { emptyProject, npm, run, shared } from "./tools.js";

const VERSIONS = ["20.20.2", "22.23.3", "24.21.0"];

async function install(version) {
  if (process.versions.node === version) return process.execPath;
  const project = emptyProject(`node-${version}`, { allowScripts: { node: true } });
  // The package's own script installs the build for this platform, from the same registry.
  await npm(["install", "--ignore-scripts=false", `node@${version}`], project);
  const folder = join(project, "node_modules", "node");
  const program = join(folder, Object.values(readManifest(folder).bin)[0]);
  assert.equal((await run(program, ["--version"], project)).trim(), `v${version}`);
  return program;
}

/** Each supported Node, whose `program` is installed on first use. */
export const nodes = VERSIONS.map((version) => ({
  name: `Node ${version}`,
  program: shared(() => install(version)),
}));
