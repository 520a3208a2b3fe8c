import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { isObject, type Rule } from "../../options.js";
import type { Task } from "../../tasks.js";
import {
  type Carrier,
  type Catalogue,
  type EstimatorClass,
  estimatorCarrier,
  namedCarrier,
} from "../carriers.js";
import { dataCarriers } from "../data-carriers.js";
import type { ModuleVersion } from "../order.js";

/** What a module offers to workers. */
export interface TaskModule extends ModuleVersion, Catalogue {
  readonly location: string;
  readonly tasks: readonly Task<unknown, unknown, unknown>[];
}

interface Manifest {
  readonly name: string;
  readonly version: string;
  readonly dependencies?: Readonly<Record<string, string>>;
  readonly peerDependencies?: Readonly<Record<string, string>>;
  readonly peerDependenciesMeta?: Readonly<Record<string, { readonly optional?: boolean }>>;
}

const isCode = (value: unknown): value is object => typeof value === "function" || isObject(value);
const isOurs = (location: string): boolean => location.startsWith("@tabwise/");

export const kindsRule: Rule = {
  expected: "a list of classes, kernels, metrics or functions",
  accepts: (value) => Array.isArray(value) && value.every(isCode),
};

/** The module that a task, a class, a function or an object names as its own. */
export function moduleOf(value: object): string | undefined {
  const location: unknown = Reflect.get(value, "module");
  return typeof location === "string" ? location : undefined;
}

function manifestAbove(path: string): string {
  const folder = dirname(path);
  const manifest = join(folder, "package.json");
  return existsSync(manifest) || folder === path ? manifest : manifestAbove(folder);
}

/**
 * The installed versions of the package that holds this file, and of the Tabwise packages below it, peers included.
 * Workers must match them exactly, since even a fix may change a result.
 */
export function releaseOf(file: string): string {
  const versions = new Map<string, string>();
  const visit = (path: string): void => {
    const manifest: Manifest = JSON.parse(readFileSync(manifestAbove(path), "utf8"));
    versions.set(manifest.name, manifest.version);
    for (const other of Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }).sort()) {
      if (manifest.peerDependenciesMeta?.[other]?.optional) continue;
      if (isOurs(other) && !versions.has(other)) visit(createRequire(path).resolve(other));
    }
  };
  visit(file);
  return [...versions].map(([name, version]) => `${name} ${version}`).join(", ");
}

/** Importing the running script would start its work again on every thread. */
export function isMainScript(location: string): boolean {
  try {
    return fileURLToPath(location) === createRequire(import.meta.url).resolve(process.argv[1]);
  } catch {
    return false;
  }
}

/** A user's module offers only the exports that name a file, so that a queue can reach nothing else in it. */
function usersOffer(exported: Readonly<Record<string, unknown>>, version: string): Catalogue {
  const offered = Object.entries(exported).filter(
    (entry): entry is [string, object] => isCode(entry[1]) && !!moduleOf(entry[1])?.startsWith("file:"),
  );
  const carriers = offered.flatMap(([name, kind]) => [
    namedCarrier(`${name} (${version})`, kind),
    ...(typeof kind === "function" && kind.prototype
      ? [estimatorCarrier(`new ${name} (${version})`, kind as EstimatorClass)]
      : []),
  ]);
  return { carriers, kinds: offered.map(([, kind]) => kind) };
}

async function readModule(location: string): Promise<TaskModule> {
  const exported: Readonly<Record<string, unknown>> = await import(location);
  const tasks = Array.isArray(exported.tasks) ? exported.tasks : [];
  if (isOurs(location)) {
    const version = releaseOf(createRequire(import.meta.url).resolve(location));
    return { location, name: location, version, tasks, carriers: exported.carriers as Carrier[], kinds: [] };
  }
  const path = fileURLToPath(location);
  const version = createHash("sha256").update(readFileSync(path)).digest("hex").slice(0, 12);
  return { location, name: basename(path), version, tasks, ...usersOffer(exported, version) };
}

const modules = new Map<string, Promise<TaskModule>>();

/** `location` is a file's URL, or an entry of a Tabwise package. A version is that of the code as it was first imported. */
export function loadModule(location: string): Promise<TaskModule> {
  const module = modules.get(location) ?? readModule(location);
  modules.set(location, module);
  return module;
}

export function catalogueOf(loaded: readonly TaskModule[]): Catalogue {
  return {
    carriers: [...dataCarriers, ...loaded.flatMap(({ carriers }) => carriers)],
    kinds: loaded.flatMap(({ kinds }) => kinds),
  };
}
