// Checks that each package imports only what docs/architecture.md allows and its package.json declares,
// and that Node's modules stay at the edge.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";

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
  xrfm: ["rfm", "search"],
  classifiers: ["tensor"],
  quantify: ["classifiers", "metrics"],
  neural: ["quantify"],
  datasets: ["core"],
  plot: ["quantify"],
  cluster: ["core"],
  cli: ["xrfm", "datasets", "plot", "cluster"],
};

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
  const isEdge = name === "cli" || /(^|[\\/])node\.ts$/.test(file);
  if (specifier.startsWith("node:"))
    return isEdge ? undefined : "only a file called node.ts may use Node's modules";
  if (specifier.endsWith("/node") && !isEdge) return "only a file called node.ts may use a Node entry";
  const [first, second] = specifier.split("/");
  if (first === "@tabwise" && !allowedFor(name).includes(second))
    return `${name} may not depend on ${second}`;
  return declared.includes(first.startsWith("@") ? `${first}/${second}` : first)
    ? undefined
    : "package.json does not declare it";
}

/**
 * @param {string} packages
 * @param {string} name
 * @returns {string[]}
 */
function checkPackage(packages, name) {
  if (!Object.hasOwn(MAY_IMPORT, name)) return [`${name}: add it to the table in scripts/check-imports.js`];
  const manifest = JSON.parse(readFileSync(join(packages, name, "package.json"), "utf8"));
  const declared = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });
  const source = join(packages, name, "src");
  const files = readdirSync(source, { recursive: true, encoding: "utf8" }).filter((file) =>
    file.endsWith(".ts"),
  );
  return files.flatMap((file) =>
    ts.preProcessFile(readFileSync(join(source, file), "utf8")).importedFiles.flatMap(({ fileName }) => {
      const problem = problemOf(name, file, fileName, declared);
      return problem ? [`${join(name, "src", file)} imports "${fileName}", but ${problem}`] : [];
    }),
  );
}

const packages = process.argv[2] ?? fileURLToPath(new URL("../packages", import.meta.url));
const folders = readdirSync(packages, { withFileTypes: true }).filter((entry) => entry.isDirectory());
const problems = folders.flatMap(({ name }) => checkPackage(packages, name));
console.log(
  problems.length > 0
    ? problems.join("\n")
    : `The imports of ${folders.length} packages point the right way.`,
);
process.exitCode = problems.length > 0 ? 1 : 0;
