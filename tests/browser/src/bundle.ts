import { mkdtemp, readdir, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import * as esbuild from "esbuild";

/** A static site: each file by its path in the URL, such as "/index.html". */
export type Site = Map<string, string | Uint8Array>;

async function readSite(folder: string): Promise<Site> {
  const site: Site = new Map();
  for (const entry of await readdir(folder, { recursive: true, withFileTypes: true })) {
    const path = join(entry.parentPath, entry.name);
    if (entry.isFile()) site.set(`/${relative(folder, path).replaceAll(sep, "/")}`, await readFile(path));
  }
  return site;
}

async function builtBy(build: (folder: string) => Promise<unknown>): Promise<Site> {
  const folder = await mkdtemp(join(tmpdir(), "tabwise-site-"));
  try {
    await build(folder);
    return await readSite(folder);
  } finally {
    await rm(folder, { recursive: true });
  }
}

/**
 * `esbuild ENTRIES --bundle --minify --format=esm --splitting`, and a page that loads the first entry.
 * Like any user's bundler, it reads the packages' `dist`, so build them first.
 */
export async function bundleWithEsbuild(...entries: URL[]): Promise<Site> {
  const entryPoints = entries.map((entry) => fileURLToPath(entry));
  const site = await builtBy(async (outdir) => {
    const options = { bundle: true, minify: true, format: "esm", splitting: true } as const;
    const { warnings } = await esbuild.build({ ...options, entryPoints, outdir, logLevel: "silent" });
    if (warnings.length > 0) throw new Error(warnings.map(({ text }) => text).join("\n"));
  });
  const script = entries[0].pathname.replace(/^.*\/|\.ts$/g, "");
  return site.set("/index.html", `<!doctype html><script type="module" src="${script}.js"></script>`);
}

/** `vite build` in a folder that has an index.html. A warning about a module of Node's fails it. */
export async function bundleWithVite(folder: URL): Promise<Site> {
  const { build, createLogger } = await import("vite");
  const warnings: string[] = [];
  const warn = (message: string): void => void warnings.push(message);
  const customLogger = { ...createLogger("silent"), warn, warnOnce: warn };
  // Under Vitest's NODE_ENV, Vite would build for development, and keep quiet about Node's modules.
  const { NODE_ENV = "production" } = process.env;
  process.env.NODE_ENV = "production";
  const site = await builtBy((outDir) =>
    build({
      root: fileURLToPath(folder),
      customLogger,
      logLevel: "warn",
      build: { outDir, reportCompressedSize: false },
    }),
  ).finally(() => {
    process.env.NODE_ENV = NODE_ENV;
  });
  const polyfills = warnings.filter((warning) => warning.includes("externalized"));
  if (polyfills.length > 0) throw new Error(polyfills.join("\n"));
  return site;
}
