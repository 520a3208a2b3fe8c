// The published packages, as their manifests describe them.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/**
 * @typedef {object} Manifest
 * @property {string} name
 * @property {string} version
 * @property {string | Record<string, string>} bin
 * @property {Record<string, { types: string }>} exports
 * @property {Record<string, string>} [devDependencies]
 * @property {Record<string, string>} [dependencies]
 * @property {Record<string, string>} [peerDependencies]
 * @property {Record<string, { optional?: boolean }>} [peerDependenciesMeta]
 * @property {Record<string, Record<string, string>>} [imports]
 */

/**
 * @typedef {object} Entry
 * @property {string} name What follows `@tabwise/` or `tabwise/` in an import, such as `plot/node`.
 * @property {string} types The path of its built declarations.
 */

/**
 * @typedef {object} Package
 * @property {string} name Without the scope.
 * @property {string} folder
 * @property {Manifest} manifest
 * @property {Entry[]} entries The public ones.
 */

export const root = fileURLToPath(new URL("..", import.meta.url));

/**
 * @param {string} folder
 * @returns {Manifest}
 */
export function readManifest(folder) {
  return JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
}

/**
 * @param {string} [checkout]
 * @returns {Package[]}
 */
export function readPackages(checkout = root) {
  return readdirSync(join(checkout, "packages"), { withFileTypes: true })
    .filter((child) => child.isDirectory())
    .map(({ name }) => {
      const folder = join(checkout, "packages", name);
      const manifest = readManifest(folder);
      const entries = Object.entries(manifest.exports)
        .filter(([subpath]) => !subpath.startsWith("./internal"))
        .map(([subpath, { types }]) => ({ name: name + subpath.slice(1), types: join(folder, types) }));
      return { name, folder, manifest, entries };
    });
}

/**
 * @param {string} dependency One of the root's.
 * @param {string} command
 * @returns {string} The script behind the command. Node runs it with no shell, unlike the files in node_modules/.bin.
 */
export function scriptOf(dependency, command) {
  const folder = join(root, "node_modules", dependency);
  const { bin } = readManifest(folder);
  return join(folder, typeof bin === "string" ? bin : bin[command]);
}

/** @returns {string} The script of the npm that started this process. */
export function npmScript() {
  const npm = process.env.npm_execpath;
  if (!npm) throw new Error("Run this through its script in package.json, with `npm run`.");
  return npm;
}
