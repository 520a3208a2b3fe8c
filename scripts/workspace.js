// Runs an nx target in every project, after installing the dependencies if they are missing or out of date.
// It needs nothing but Node and npm, so that `npm start` and `npm test` work on a fresh clone.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const [target, ...rest] = process.argv.slice(2);

/**
 * @param {string} script
 * @param {string[]} args
 * @param {boolean} quiet Shows the output only on failure.
 */
function runNode(script, args, quiet) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [script, ...args], {
    cwd: root,
    stdio: quiet ? "pipe" : "inherit",
    encoding: "utf8",
    env: { ...process.env, NX_NO_CLOUD: "true", TABWISE_TEST_BUILT: "true" },
  });
  if (status === 0) return;
  if (quiet) process.stderr.write(`${stdout}${stderr}`);
  process.exit(status ?? 1);
}

/**
 * @param {string} path
 * @returns {Record<string, { version?: string, optional?: boolean }>}
 */
function lockedPackages(path) {
  return existsSync(join(root, path)) ? JSON.parse(readFileSync(join(root, path), "utf8")).packages : {};
}

/** @returns {boolean} Whether npm's record of what it installed has everything that the lock file needs. */
function isInstalled() {
  const installed = lockedPackages("node_modules/.package-lock.json");
  return Object.entries(lockedPackages("package-lock.json")).every(
    ([path, { version, optional }]) =>
      optional ||
      !path.includes("node_modules/") ||
      (path in installed && installed[path].version === version),
  );
}

if (!isInstalled()) {
  const npm = process.env.npm_execpath;
  if (!npm) throw new Error("Run this through npm, as in `npm test`.");
  console.error("Installing dependencies…");
  runNode(npm, ["ci", "--include=dev"], true);
}

const manifest = createRequire(import.meta.url).resolve("nx/package.json");
const nx = join(dirname(manifest), JSON.parse(readFileSync(manifest, "utf8")).bin.nx);
console.error("Building…");
runNode(nx, ["run-many", "-t", "build", "--outputStyle=static", ...(target === "build" ? rest : [])], true);
runNode(join(root, "scripts", "native", "build.js"), [], false);
if (target !== "build") runNode(nx, ["run-many", "-t", target, "--outputStyle=static", ...rest], false);
