// Reports what each public entry declares, with API Extractor.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CompilerState, Extractor, ExtractorConfig } from "@microsoft/api-extractor";
import { readPackages } from "../packages.js";
import { trimToPromise } from "./trim.js";

/** @import { Entry, Package } from "../packages.js" */

/**
 * @param {Package} owner
 * @param {Entry} entry
 * @param {string} scratch
 * @returns {ExtractorConfig}
 */
function configure(owner, entry, scratch) {
  return ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: join(owner.folder, "package.json"),
    configObject: {
      projectFolder: owner.folder,
      mainEntryPointFilePath: entry.types,
      newlineKind: "lf",
      compiler: {
        overrideTsconfig: {
          files: [entry.types],
          compilerOptions: { module: "nodenext", strict: true, skipLibCheck: true, types: ["node"] },
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: entry.name.replaceAll("/", "-"),
        reportFolder: scratch,
        reportTempFolder: scratch,
        includeForgottenExports: true,
      },
    },
  });
}

/**
 * @param {ExtractorConfig} config
 * @param {CompilerState} compilerState
 * @returns {string} The declarations.
 */
function extract(config, compilerState) {
  const { succeeded } = Extractor.invoke(config, {
    compilerState,
    localBuild: true,
    messageCallback(message) {
      message.handled = message.logLevel !== "error";
    },
  });
  if (!succeeded) throw new Error(`API Extractor failed on ${config.mainEntryPointFilePath}.`);
  const report = readFileSync(join(config.reportFolder, config.reportConfigs[0].fileName), "utf8");
  return report.slice(report.indexOf("```ts") + "```ts".length, report.lastIndexOf("```"));
}

/**
 * @param {string} specifier
 * @param {string} declarations
 * @returns {Promise<string>}
 */
async function pageOf(specifier, declarations) {
  // The declarations do not show whether a class is exported as a value, or only as a type.
  const values = Object.keys(await import(specifier)).map((name) => `- \`${name}\``);
  const block = ["```ts", trimToPromise(declarations), "```"];
  return [`# ${specifier}`, "", "## Values", "", ...values, "", "## Declarations", "", ...block, ""].join(
    "\n",
  );
}

/** @returns {Promise<[file: string, text: string][]>} */
export async function reportEntries() {
  const scratch = mkdtempSync(join(tmpdir(), "tabwise-api-"));
  try {
    const jobs = readPackages().flatMap((owner) =>
      owner.entries.map((entry) => ({ ...entry, config: configure(owner, entry, scratch) })),
    );
    const compilerState = CompilerState.create(jobs[0].config, {
      additionalEntryPoints: jobs.map(({ types }) => types),
    });
    return await Promise.all(
      jobs.map(async ({ name, config }) => [
        `${name.replaceAll("/", "-")}.md`,
        await pageOf(`@tabwise/${name}`, extract(config, compilerState)),
      ]),
    );
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
