// Uses an install as its owner would: from programs, from the compiler and from the command line.
import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import ts from "typescript";
import { readPackages, root, scriptOf } from "../../scripts/packages.js";
import { node, run } from "./tools.js";

const programs = join(root, "tests", "installs", "programs");
export const packages = readPackages();
export const entries = packages.flatMap((one) => one.entries.map(({ name }) => name));

/** Adds the programs, as TypeScript and JavaScript, and the tables that they read. Our packages' names get `prefix`. */
export function addPrograms(project, prefix) {
  cpSync(join(programs, "start.cjs"), join(project, "start.cjs"));
  cpSync(join(root, "packages", "datasets", "test", "fixtures", "formats"), project, { recursive: true });
  const compilerOptions = { module: ts.ModuleKind.ES2022, target: ts.ScriptTarget.ES2022 };
  for (const file of readdirSync(programs).filter((name) => name.endsWith(".ts"))) {
    const source = readFileSync(join(programs, file), "utf8").replaceAll('"@tabwise/', `"${prefix}`);
    writeFileSync(join(project, file), source);
    writeFileSync(join(project, `${basename(file, ".ts")}.js`), ts.transpile(source, compilerOptions));
  }
}

/** Loads `specifiers` by `require` and by `import`, then runs the programs called `names`. */
export async function runPrograms(program, project, { specifiers, names, redis = "" }) {
  const output = await run(program, ["start.cjs", JSON.stringify({ specifiers, names, redis })], project);
  assert.deepEqual(output.trim().split(/\r?\n/), names);
}

/** Compiles the programs and every declaration that the entries reach, but for the entries `leftOut`. */
export async function checkTypes(project, prefix, options, leftOut = []) {
  const imports = entries
    .filter((name) => !leftOut.includes(name))
    .map((name, i) => `export * as entry${i} from "${prefix}${name}";\n`);
  writeFileSync(join(project, "entries.ts"), imports.join(""));
  const files = readdirSync(project).filter((file) => {
    const source = file.endsWith(".ts") && readFileSync(join(project, file), "utf8");
    return source && !leftOut.some((name) => source.includes(`"${prefix}${name}"`));
  });
  const compilerOptions = { strict: true, noEmit: true, skipLibCheck: false, target: "es2022", ...options };
  writeFileSync(join(project, "tsconfig.json"), JSON.stringify({ compilerOptions, files }));
  await node([scriptOf("typescript", "tsc"), "--pretty", "false"], project);
}

/** Writes a table in which the class is "big" if `size` is over 50, and a few rows to predict. */
function writeTables(project) {
  const rows = Array.from(
    { length: 100 },
    (_, size) => `${size}.5,${size % 3},${size > 50 ? "big" : "small"}`,
  );
  writeFileSync(join(project, "known.csv"), ["size,noise,class", ...rows].join("\n"));
  writeFileSync(join(project, "new.csv"), "size,noise\n10,0\n90,1\n");
}

/** `tabwise` runs the command with some words, in `project`. */
export async function fitAndPredict(tabwise, project, flags = ["--no-tune"]) {
  writeTables(project);
  await tabwise(["fit", "known.csv", "--target", "class", "--out", "model.tabwise", ...flags]);
  const [, ...rows] = (await tabwise(["predict", "model.tabwise", "new.csv"])).trim().split(/\r?\n/);
  assert.deepEqual(
    rows.map((row) => row.split(",")[0]),
    ["small", "big"],
  );
}
