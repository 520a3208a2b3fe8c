import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { defaultExclude, defineConfig } from "vitest/config";

type Entries = Record<string, string | { node?: string; default: string }>;

const packages = fileURLToPath(new URL("packages", import.meta.url));

/** Points each entry of a package at its source, so that a test needs no build. */
function sourceAliases(folder: string): { find: RegExp; replacement: string }[] {
  const manifest: { name: string; exports?: Entries; imports?: Entries } = JSON.parse(
    readFileSync(join(packages, folder, "package.json"), "utf8"),
  );
  return Object.entries({ ...manifest.exports, ...manifest.imports }).map(([entry, target]) => {
    const built = typeof target === "string" ? target : (target.node ?? target.default);
    return {
      find: new RegExp(`^${entry.replace(/^\./, manifest.name)}$`),
      replacement: join(packages, folder, built.replace("dist", "src").replace(/\.js$/, ".ts")),
    };
  });
}

const ALL = "**/test/**/*.test.ts";
/** Repeats of other tests in further settings. `npm run test:slow` runs them, and so does CI. */
const SLOW = "**/test/**/*.slow.test.ts";
/** These replace modules, so each needs the source and a process of its own. */
const MOCKING = "**/test/**/*.mocks.test.ts";

const common = {
  testTimeout: 120_000,
  hookTimeout: 120_000,
  // nx forces colour on, which would reach the processes that tests start and compare.
  env: { FORCE_COLOR: "0" },
};
const source = { alias: readdirSync(packages).flatMap(sourceAliases) };
const built = { alias: [{ find: /^(\.\.\/.*)\bsrc\/(.*\.js)$/, replacement: "$1dist/$2" }] };

// `npm test` builds first, and has Node load the built files itself, which takes under half the time.
const isBuilt = process.env.TABWISE_TEST_BUILT === "true";

export default defineConfig(({ mode }) => ({
  test: {
    projects: [
      {
        resolve: isBuilt ? built : source,
        test: {
          ...common,
          name: "shared",
          include: [mode === "slow" ? SLOW : ALL],
          exclude: [...defaultExclude, MOCKING, ...(mode === "slow" ? [] : [SLOW])],
          isolate: false,
          server: { deps: { external: [/[\\/]dist[\\/]/] } },
        },
      },
      { resolve: source, test: { ...common, name: "mocks", include: mode === "slow" ? [] : [MOCKING] } },
    ],
  },
}));
