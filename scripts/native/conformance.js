// Runs the conformance suite and a boosted fit on the addon in a folder, with each instruction set that it has here, or
// without a folder on WebAssembly. It writes a digest of each check's numbers. It needs only Node, which may be emulated.
// Usage: node conformance.js OUT [FOLDER] [--sanitized] [--quick] [--overrun]
import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { BoostClassifier } from "../../packages/boost/dist/index.js";
import { CpuBackend } from "../../packages/tensor/dist/cpu/cpu-backend.js";
import { Engine } from "../../packages/tensor/dist/cpu/engine.js";
import { INSTRUCTION_SETS } from "../../packages/tensor/dist/cpu/native/addon.js";
import { openAddon } from "../../packages/tensor/dist/cpu/native/node.js";
import { platform } from "../../packages/tensor/dist/platform/node.js";
import { observed, sameBitsChecks } from "../../packages/tensor/dist/testing/same-bits.js";
import { normals } from "../../packages/tensor/dist/testing/samples.js";
import { guardAllocations, readTooFar } from "./red-zones.js";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { sanitized: { type: "boolean" }, quick: { type: "boolean" }, overrun: { type: "boolean" } },
});
const [out, folder] = positionals;

/** @typedef {(numbers: ArrayBufferView) => void} Note */

/** @type {(backend: CpuBackend, note: Note) => Promise<void>} */
async function boostedFit(backend, note) {
  const X = normals(333, 5, 1);
  const y = Array.from({ length: X.rows }, (_, row) => Number(X.get(row, 0) > 0) + Number(X.get(row, 1) > 1));
  const model = await new BoostClassifier({ backend, trees: 12 }).fit(X, y);
  note((await model.predictProba(X)).data);
}

/** @param {import("../../packages/tensor/dist/cpu/native/addon.js").Addon} [addon] */
async function digestsOn(addon) {
  const backend = new CpuBackend(new Engine(platform, values.sanitized ? 1 : 2, true, addon), 2 ** 28);
  if (values.overrun) await readTooFar(backend);
  const checks = sameBitsChecks().filter(
    ({ name }) => !values.quick || !/^a (round|solve)/.test(name) || /p = 2, on 700/.test(name),
  );
  /** @type {[string, (note: Note) => Promise<void>][]} */
  const runs = checks.map(({ name, run }) => [name, (note) => run(observed(backend, note))]);
  /** @type {Record<string, string>} */
  const digests = {};
  runs.push(["a boosted fit", (note) => boostedFit(backend, note)]);
  for (const [name, run] of runs) {
    const hash = createHash("sha256");
    await run((numbers) =>
      hash.update(new Uint8Array(numbers.buffer, numbers.byteOffset, numbers.byteLength)),
    );
    digests[name] = hash.digest("hex");
  }
  return digests;
}

platform.enableRelaxedSimd();
const addons = folder
  ? (INSTRUCTION_SETS[process.arch] ?? []).flatMap((set) => openAddon(folder, set).addon ?? [])
  : [undefined];
if (addons.length === 0) throw new Error(openAddon(folder).reason);
if (values.sanitized && addons[0]) guardAllocations(addons[0].path);
const results = [];
for (const addon of addons) results.push([addon?.instructions ?? "wasm", await digestsOn(addon)]);
writeFileSync(out, JSON.stringify(results));
