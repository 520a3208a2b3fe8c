// Checks that each package imports only what docs/architecture.md allows, with the ranges that CONTRIBUTING.md gives,
// that no files import each other in a circle, and that Node's modules stay at the edge.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { findCircles } from "./circles.js";
import { readManifest, root } from "./packages.js";

/** @import { Manifest } from "./packages.js" */

/**
 * A package may import these, and whatever they may import.
 * @type {Record<string, string[]>}
 */
const MAY_IMPORT = {
  core: [],
  tensor: ["core"],
  kernels: ["tensor"],
  calibration: ["tensor"],
  metrics: ["calibration"],
  rfm: ["kernels", "metrics"],
  search: ["tensor"],
  boost: ["metrics", "search"],
  xrfm: ["rfm", "boost", "classifiers"],
  classifiers: ["tensor"],
  quantify: ["classifiers", "metrics"],
  neural: ["quantify"],
  datasets: ["core"],
  plot: ["quantify"],
  cluster: ["core"],
  auto: ["xrfm", "datasets", "quantify"],
  cli: ["auto", "plot", "cluster"],
};

/** These never run in a browser. */
const NODE_ONLY = ["cli", "cluster"];

/** A program has one copy of these, so libraries take them as peers. */
const PEERS = ["core", "tensor"];

/**
 * These build on internal entries of a package outside their group, so each release of that one releases them too.
 * @type {Record<string, string[]>}
 */
const MAY_PIN = { boost: ["tensor"], neural: ["quantify", "tensor"] };

/** They are written as any user's program would be, from public entries alone. */
const SHELLS = ["packages/cli", "examples/playground"];

/**
 * @param {string} name
 * @returns {string[]}
 */
function allowedFor(name) {
  return MAY_IMPORT[name].flatMap((other) => [other, ...allowedFor(other)]);
}

/**
 * @param {string} name The package.
 * @param {string} file Its path below src.
 * @param {string} specifier
 * @param {string[]} declared
 * @returns {string | undefined} What is wrong with this import.
 */
function problemOf(name, file, specifier, declared) {
  if (specifier.startsWith("#")) return undefined;
  if (specifier.startsWith(".")) {
    return join(file, "..", specifier).startsWith("..") ? "it lies outside the package's source" : undefined;
  }
  const isEdge = NODE_ONLY.includes(name) || /(^|[\\/])node\.ts$|^platform[\\/].*thread\.ts$/.test(file);
  if (specifier.startsWith("node:"))
    return isEdge
      ? undefined
      : "only a file called node.ts, or the script of a thread in platform/, may use Node's modules";
  if (specifier.endsWith("/node") && !isEdge) return "only a file called node.ts may use a Node entry";
  const [first, second] = specifier.split("/");
  if (first === "@tabwise" && !allowedFor(name).includes(second))
    return `${name} may not depend on ${second}`;
  return declared.includes(first.startsWith("@") ? `${first}/${second}` : first)
    ? undefined
    : "package.json does not declare it";
}

/**
 * @param {string} folder
 * @returns {Map<string, string[]>} The specifiers in each file below its src, those of types and of `import()` too.
 */
function readImports(folder) {
  const source = join(folder, "src");
  const files = readdirSync(source, { recursive: true, encoding: "utf8" }).filter((file) =>
    file.endsWith(".ts"),
  );
  return new Map(
    files.map((file) => {
      const { importedFiles } = ts.preProcessFile(readFileSync(join(source, file), "utf8"));
      return [file, importedFiles.map(({ fileName }) => fileName)];
    }),
  );
}

/**
 * @param {string} file
 * @param {string} specifier
 * @param {Manifest} manifest
 * @returns {string[]} The files of the same package that it stands for, on any platform.
 */
function ownFiles(file, specifier, { imports = {} }) {
  const targets = specifier.startsWith(".")
    ? [join(file, "..", specifier)]
    : Object.values(imports[specifier] ?? {}).map((built) => join(built.replace("./dist/", "")));
  return targets.map((target) => target.replace(/(\.d\.ts|\.js)$/, ".ts"));
}

/**
 * What holds for libraries and shells alike.
 * @param {string} folder Below the checkout.
 * @param {Map<string, string[]>} imports
 * @returns {string[]}
 */
function checkSource(folder, imports) {
  const manifest = readManifest(join(checkout, folder));
  const graph = new Map(
    [...imports].map(([file, specifiers]) => [
      file,
      specifiers.flatMap((one) => ownFiles(file, one, manifest)),
    ]),
  );
  const circles = findCircles(graph).map(
    (circle) => `${folder} has a circle of imports: ${circle.join(" → ")}`,
  );
  if (!SHELLS.includes(folder)) return circles;
  const internal = [...imports].flatMap(([file, specifiers]) =>
    specifiers
      .filter((specifier) => /^@tabwise\/\w+\/internal/.test(specifier))
      .map(
        (specifier) =>
          `${join(folder, "src", file)} imports "${specifier}", but a shell uses only public entries`,
      ),
  );
  return [...circles, ...internal];
}

/**
 * @param {string} name
 * @param {Manifest} manifest
 * @param {string[]} specifiers All that its source imports.
 * @returns {string[]}
 */
function checkRanges(name, manifest, specifiers) {
  return allowedFor(name)
    .filter((other, position, all) => all.indexOf(other) === position)
    .flatMap((other) => {
      const fullName = `@tabwise/${other}`;
      const declared = { ...manifest.dependencies, ...manifest.peerDependencies };
      if (!(fullName in declared) || manifest.peerDependenciesMeta?.[fullName]?.optional) return [];
      const isPinned = specifiers.some((specifier) => specifier.startsWith(`${fullName}/internal`));
      const isGrouped = GROUPS.some((group) => group.includes(fullName) && group.includes(manifest.name));
      if (isPinned && !isGrouped && !MAY_PIN[name]?.includes(other)) {
        return [
          `${name} imports an internal entry of ${other}, but they are not one group in .changeset/config.json`,
        ];
      }
      const field =
        PEERS.includes(other) && !isPinned && name !== "cli" ? "peerDependencies" : "dependencies";
      return (isPinned ? /^\d/ : /^\^\d/).test(manifest[field]?.[fullName] ?? "")
        ? []
        : [`${name} needs ${fullName} in its ${field}, with ${isPinned ? "an exact version" : "a ^ range"}`];
    });
}

/**
 * @param {string} name
 * @returns {string[]}
 */
function checkPackage(name) {
  if (!Object.hasOwn(MAY_IMPORT, name)) return [`${name}: add it to the table in scripts/check-imports.js`];
  const folder = `packages/${name}`;
  const manifest = readManifest(join(checkout, folder));
  const declared = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });
  const imports = readImports(join(checkout, folder));
  const misplaced = [...imports].flatMap(([file, specifiers]) =>
    specifiers.flatMap((specifier) => {
      const problem = problemOf(name, file, specifier, declared);
      return problem ? [`${join(folder, "src", file)} imports "${specifier}", but ${problem}`] : [];
    }),
  );
  return [
    ...misplaced,
    ...checkRanges(name, manifest, [...imports.values()].flat()),
    ...checkSource(folder, imports),
  ];
}

const checkout = process.argv[2] ?? root;
/**
 * Packages that are released together, and so may use each other's internal entries.
 * @type {string[][]}
 */
const GROUPS = JSON.parse(readFileSync(join(checkout, ".changeset", "config.json"), "utf8")).fixed;
const folders = readdirSync(join(checkout, "packages"), { withFileTypes: true }).filter((entry) =>
  entry.isDirectory(),
);
const problems = [
  ...folders.flatMap(({ name }) => checkPackage(name)),
  ...SHELLS.filter((folder) => !folder.startsWith("packages/") && existsSync(join(checkout, folder))).flatMap(
    (folder) => checkSource(folder, readImports(join(checkout, folder))),
  ),
];
console.log(
  problems.length > 0
    ? problems.join("\n")
    : `The imports of ${folders.length} packages point the right way.`,
);
process.exitCode = problems.length > 0 ? 1 : 0;
