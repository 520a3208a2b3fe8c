// One project, installed by pnpm, in which a package sees only the dependencies that it declares.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readManifest, root } from "../../scripts/packages.js";
import { tarballs } from "../installs/packed.js";
import { emptyProject, npm, run, shared } from "../installs/tools.js";
import { addPrograms } from "../installs/usage.js";

const TOOLS = { pnpm: "12.30.1", bun: "1.5.0", deno: "2.9.6" };
const FRAMEWORK = { next: "16.5.3", react: "19.3.1", "react-dom": "19.3.1" };
const OPTIONAL_PEERS = ["onnxruntime-node", "@resvg/resvg-js", "pdfkit", "svg-to-pdfkit", "dejavu-fonts-ttf"];

export const NO_TELEMETRY = { DO_NOT_TRACK: "1", DENO_NO_UPDATE_CHECK: "1", NEXT_TELEMETRY_DISABLED: "1" };

/** The path of a tool's executable, which its package's own script takes from the registry. */
async function install(name) {
  const folder = emptyProject(name, { allowScripts: { [name]: true } });
  await npm(["install", "--ignore-scripts=false", `${name}@${TOOLS[name]}`], folder, NO_TELEMETRY);
  return join(folder, "node_modules", ".bin", name);
}

export const tools = Object.fromEntries(
  Object.keys(TOOLS).map((name) => [name, shared(() => install(name))]),
);

export const project = shared(async () => {
  const [pnpm, paths] = await Promise.all([tools.pnpm(), tarballs()]);
  const ours = Object.fromEntries(Object.entries(paths).map(([name, path]) => [name, `file:${path}`]));
  const { devDependencies = {} } = readManifest(root);
  const peers = Object.fromEntries(OPTIONAL_PEERS.map((name) => [name, devDependencies[name]]));
  const folder = emptyProject("project", { dependencies: { ...ours, ...peers, ...FRAMEWORK } });
  // Overrides stand in for the registry. Without hoisting, an undeclared dependency is not found by luck.
  const settings = {
    overrides: ours,
    hoist: false,
    ignoreScripts: true,
    updateNotifier: false,
    minimumReleaseAge: 0,
  };
  writeFileSync(join(folder, "pnpm-workspace.yaml"), JSON.stringify(settings));
  const registry = (await npm(["config", "get", "registry"], folder)).trim();
  await run(pnpm, ["install", "--prefer-offline", `--registry=${registry}`], folder, NO_TELEMETRY);
  addPrograms(folder, "@tabwise/");
  return folder;
});

export const readProgram = (name) => readFileSync(new URL(`programs/${name}`, import.meta.url), "utf8");
