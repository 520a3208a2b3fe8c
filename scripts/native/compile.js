// Writes the routines of the built @tabwise/tensor as C, and compiles them into an addon.
import { execFile } from "node:child_process";
import {
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join, posix } from "node:path";
import { promisify } from "node:util";
import {
  BINARY_FILE,
  INSTRUCTION_SETS,
  MANIFEST_FILE,
  PRECISIONS,
  REGISTERS,
} from "../../packages/tensor/dist/cpu/native/addon.js";
import { digestOf } from "../../packages/tensor/dist/cpu/native/node.js";
import { root } from "../packages.js";

/**
 * @typedef {object} Toolchain
 * @property {string[]} compiler The command, with the flags that choose its target.
 * @property {string} platform As Node names it.
 * @property {string} arch Likewise.
 * @property {string[]} [flags] Further flags for compiling and linking.
 * @property {Record<string, string[]>} [setFlags] Further flags for one instruction set.
 */

export const tensor = join(root, "packages", "tensor");
export const cSources = join(tensor, "native");

const COMMON_FLAGS = [
  ...[
    "-std=gnu11",
    "-O2",
    "-g0",
    "-ffreestanding",
    "-fno-stack-protector",
    "-fvisibility=hidden",
    "-Wall",
    "-Wextra",
  ],
  // Each operation must round as it is written.
  ...["-ffp-contract=off", "-fno-math-errno", "-fno-strict-aliasing", "-fno-tree-vectorize"],
  // A generated routine may leave a value unused.
  ...["-Wno-unused-parameter", "-Wno-unused-but-set-variable", "-Wno-type-limits"],
];

const SET_FLAGS = {
  avx512: ["-mavx512f", "-mavx512dq", "-mavx512bw", "-mavx512vl", "-mfma"],
  avx2: ["-mavx2", "-mfma"],
  neon: [],
};

/** @type {Record<string, string[]>} */
const LINK_FLAGS = { linux: ["-nostdlib"], darwin: ["-Wl,-undefined,dynamic_lookup"], win32: [] };

/** @returns {string[]} The built modules that the C depends on, relative to dist. */
export function generatorSources() {
  const found = new Set(["cpu/native/addon.js", "cpu/native/catalogue.js", "generator/c.js"]);
  for (const file of found) {
    for (const [, path] of readFileSync(join(tensor, "dist", file), "utf8").matchAll(/ from "(\.[^"]*)"/g))
      found.add(posix.join(file, "..", path));
  }
  return [...found].sort();
}

/**
 * @param {string} work The folder for the C files.
 * @param {readonly (keyof typeof REGISTERS)[]} sets
 * @param {Record<string, string[]>} setFlags
 */
async function writeSources(work, sets, setFlags) {
  const { catalogue } = await import("../../packages/tensor/dist/cpu/native/catalogue.js");
  const { writeC } = await import("../../packages/tensor/dist/generator/c.js");
  const { Lanes } = await import("../../packages/tensor/dist/generator/vectors.js");
  const lists = PRECISIONS.map(catalogue);
  const units = sets.flatMap((set) =>
    PRECISIONS.map((precision, i) => {
      const table = `${set}_${precision}`;
      const path = join(work, `${table}.c`);
      writeFileSync(path, writeC(lists[i], new Lanes(precision, true, REGISTERS[set]), table));
      return { path, table, flags: [...SET_FLAGS[set], ...(setFlags[set] ?? [])] };
    }),
  );
  const rows = sets.map((set) => `{${PRECISIONS.map((precision) => `${set}_${precision}`)}}`);
  writeFileSync(
    join(work, "tables.h"),
    `extern const Entry ${units.map(({ table }) => `${table}[]`)};
static const Entry *const TABLES[][${PRECISIONS.length}] = {${rows}};
static const i32 COUNTS[] = {${lists.map(({ length }) => length)}};\n`,
  );
  const names = PRECISIONS.map((precision, i) => [precision, lists[i].map(({ name }) => name)]);
  return { units, routines: Object.fromEntries(names) };
}

/**
 * Puts the binary and its manifest in `folder`. It rejects with the compiler's words if that fails.
 * @param {Toolchain} toolchain
 * @param {string} folder
 */
export async function compileAddon(
  { compiler: [command, ...target], platform, arch, flags = [], setFlags = {} },
  folder,
) {
  const work = mkdtempSync(join(tmpdir(), "tabwise-addon-"));
  /** @param {string[]} args */
  const cc = (args) => promisify(execFile)(command, [...target, ...args, ...flags], { maxBuffer: 2 ** 26 });
  try {
    const { units, routines } = await writeSources(work, INSTRUCTION_SETS[arch] ?? [], setFlags);
    const shared = [
      ...COMMON_FLAGS,
      ...(platform === "win32" ? [] : ["-fPIC"]),
      `-I${cSources}`,
      `-I${work}`,
    ];
    const results = await Promise.allSettled(
      [...units, { path: join(cSources, "addon.c"), table: "addon", flags: [] }].map(async (unit) => {
        const object = join(work, `${unit.table}.o`);
        await cc([...shared, ...unit.flags, "-c", unit.path, "-o", object]);
        return object;
      }),
    );
    const objects = results.map((result) => {
      if (result.status === "rejected") throw result.reason;
      return result.value;
    });
    const binary = join(work, BINARY_FILE);
    await cc(["-shared", ...(LINK_FLAGS[platform] ?? []), ...objects, "-o", binary]);
    const sources = generatorSources();
    /** @type {import("../../packages/tensor/dist/cpu/native/addon.js").Manifest} */
    const manifest = {
      target: `${platform}-${arch}`,
      digest: digestOf([binary], routines),
      sources,
      sourceDigest: digestOf(sources.map((path) => join(tensor, "dist", path))),
      routines,
    };
    writeFileSync(join(work, MANIFEST_FILE), JSON.stringify(manifest));
    copyAddon(work, folder);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}

/**
 * Replaces the files whole, since writing into a binary would end a process that has it loaded.
 * @param {string} from
 * @param {string} to
 */
export function copyAddon(from, to) {
  mkdirSync(to, { recursive: true });
  for (const file of [BINARY_FILE, MANIFEST_FILE]) {
    const partial = join(to, `${file}.${process.pid}`);
    copyFileSync(join(from, file), partial);
    renameSync(partial, join(to, file));
  }
}
