import nodeModule from "node:module";

/**
 * The path of an optional package's file, or undefined if it is not installed. It looks from this module, and then from
 * the program's script, since a bundler may have moved the module. Bundlers rewrite a plain `createRequire(…).resolve`:
 * Turbopack makes it a number.
 */
export function findInstalled(specifier: string): string | undefined {
  const requireFrom: typeof nodeModule.createRequire = Reflect.get(nodeModule, "createRequire");
  for (const start of [import.meta.url, process.argv[1]]) {
    try {
      return requireFrom(start).resolve(specifier);
    } catch {
      // Not to be found from there.
    }
  }
  return undefined;
}
