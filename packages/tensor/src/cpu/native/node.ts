import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { findInstalled } from "../../platform/packages/node.js";
import {
  type Addon,
  BINARY_FILE,
  INSTRUCTION_SETS,
  MANIFEST_FILE,
  type Manifest,
  type NativeChoice,
  type NativeRoutine,
  PRECISIONS,
} from "./addon.js";

type Exports = Pick<Addon, "run" | "preferHugePages"> & { readonly supported: number };

/** Of the files' bytes, and of any further facts. */
export function digestOf(paths: readonly string[], facts: object = {}): string {
  const hash = createHash("sha256").update(JSON.stringify(facts));
  for (const path of paths) hash.update(readFileSync(path));
  return hash.digest("hex");
}

export const platformPackage = (target: string): string => `@tabwise/native-${target}`;

const hostTarget = (): string => `${process.platform}-${process.arch}`;
const builtFolder = (): string => join(dirname(fileURLToPath(import.meta.url)), "..", "..");

function digestOrNothing(paths: readonly string[], facts?: object): string | undefined {
  return paths.every((path) => existsSync(path)) ? digestOf(paths, facts) : undefined;
}

/** Why the addon in this folder must not be loaded. Native code that is damaged or out of step would end the process. */
function faultOf(folder: string, manifest: Manifest): string | undefined {
  if (manifest.target !== hostTarget()) return `is for ${manifest.target}, and this is ${hostTarget()}`;
  if (digestOrNothing(manifest.sources.map((path) => join(builtFolder(), path))) !== manifest.sourceDigest)
    return "was built for another version of @tabwise/tensor";
  return digestOrNothing([join(folder, BINARY_FILE)], manifest.routines) === manifest.digest
    ? undefined
    : "is damaged";
}

/** The addon in this folder, with the best instructions that the processor has, or with `wanted`. It never throws. */
export function openAddon(folder: string, wanted?: string): NativeChoice {
  const refuse = (fault: string): NativeChoice => ({ reason: `The addon in ${folder} ${fault}.` });
  try {
    const manifest: Manifest = JSON.parse(readFileSync(join(folder, MANIFEST_FILE), "utf8"));
    const fault = faultOf(folder, manifest);
    if (fault) return refuse(fault);
    const path = join(folder, BINARY_FILE);
    const loaded = { exports: {} as Exports };
    process.dlopen(loaded, path);
    const { supported, run, preferHugePages } = loaded.exports;
    const sets = INSTRUCTION_SETS[process.arch] ?? [];
    const set = sets.findIndex((name, i) => (supported >> i) & 1 && (wanted ?? name) === name);
    if (set < 0) return refuse(`needs ${wanted ?? sets.at(-1)}, which this processor lacks`);
    const indexes = PRECISIONS.map(
      (precision) => new Map(manifest.routines[precision].map((name, i) => [name, i])),
    );
    const find: Addon["find"] = (name, precision): NativeRoutine | undefined => {
      const table = PRECISIONS.indexOf(precision);
      const index = indexes[table].get(name);
      return index === undefined ? undefined : { path, entry: [set, table, index] };
    };
    const why = wanted ? "as was asked for" : "the widest instructions that this processor offers";
    return {
      addon: { instructions: sets[set], path, find, run, preferHugePages },
      reason: `The addon in ${folder} runs with ${sets[set]}, ${why}.`,
    };
  } catch (error) {
    return refuse(
      `could not be loaded: ${(error instanceof Error ? error.message : String(error)).replace(/\.$/, "")}`,
    );
  }
}

/** A build on this machine, and then the released package for its platform. */
function addonFolders(): string[] {
  const manifests = [
    import.meta.url?.startsWith("file:") ? join(builtFolder(), "..", "addon", MANIFEST_FILE) : undefined,
    findInstalled(`${platformPackage(hostTarget())}/${MANIFEST_FILE}`),
  ];
  return manifests.flatMap((path) => (path && existsSync(path) ? [dirname(path)] : []));
}

export function loadAddon(): NativeChoice {
  const setting = process.env.TABWISE_NATIVE?.toLowerCase() ?? "";
  if (["0", "false", "off"].includes(setting)) return { reason: `TABWISE_NATIVE is ${setting}.` };
  const sets = INSTRUCTION_SETS[process.arch];
  if (!sets) return { reason: `There is no addon for ${process.arch} processors.` };
  let refusal: NativeChoice | undefined;
  for (const folder of addonFolders()) {
    const choice = openAddon(
      folder,
      sets.find((name) => name === setting),
    );
    if (choice.addon) return choice;
    refusal ??= choice;
  }
  return (
    refusal ?? {
      reason: `No addon was found. It comes with the optional package ${platformPackage(hostTarget())}, or from a build of Tabwise on a machine with a C compiler.`,
    }
  );
}
