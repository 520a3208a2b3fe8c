import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { isModelFile, readContainer } from "../src/model-file/container.js";
import { forged } from "./forging.js";
import { fuzz, fuzzTest, unlessRefused } from "./fuzzing.js";

const fromRoot = (...parts: string[]) => join(fileURLToPath(new URL("../../..", import.meta.url)), ...parts);

function formatOf(bytes: Uint8Array) {
  const { kind, version } = readContainer(bytes).metadata;
  return { kind, version: Number(version) };
}

/** The rows of the table of kinds, which are a package, a version and some kinds. */
function documentedKinds() {
  const rows = readFileSync(fromRoot("docs", "model-file.md"), "utf8").matchAll(
    /^\| `(\w+)` +\| (\d+) +\|(.*)\|/gm,
  );
  return [...rows].flatMap(([, owner, version, kinds]) =>
    Array.from(kinds.matchAll(/`(\w+)`/g), ([, kind]) => ({ owner, kind, version: Number(version) })),
  );
}

function filesInside({ bytes }) {
  const inner = [...readContainer(bytes).verify().values()].map((array) => array.bytes).filter(isModelFile);
  return inner.map((part) => ({ bytes: part.slice(), ...formatOf(part) }));
}

function committedFiles() {
  return readdirSync(fromRoot("packages"))
    .map((name) => fromRoot("packages", name, "test", "fixtures"))
    .filter(existsSync)
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)))
    .filter((path) => path.endsWith(".tabwise"))
    .sort()
    .map((path) => readFileSync(path))
    .map((bytes) => ({ bytes, ...formatOf(bytes) }));
}

/**
 * Holds the classes that these modules export, their committed files and docs/model-file.md to each other, and fuzzes
 * each class's `load`. `open` calls it with any options that it needs.
 */
export function testSavedFiles(
  modules: Record<string, object>,
  briefRuns: number,
  open = (Class, bytes) => Class.load(bytes),
) {
  const classes = Object.entries(modules).flatMap(([owner, exported]) =>
    Object.values(exported).flatMap((Class) =>
      Class.kind && Class.load ? { owner, kind: Class.kind, Class } : [],
    ),
  );
  const [documented, committed] = [documentedKinds(), committedFiles()];
  // A kind that is never saved alone is found inside another's file.
  const parts = committed
    .flatMap(filesInside)
    .filter(({ kind }) => committed.every((file) => file.kind !== kind));
  const files = classes.flatMap(({ kind, Class }) =>
    [...committed, ...parts]
      .filter((file) => file.kind === kind)
      .map((file) => ({ ...file, load: (bytes) => open(Class, bytes) })),
  );

  test("the table of kinds, the classes and the committed files agree", () => {
    const names = (items) => [...new Set(items.map(({ owner, kind }) => `${owner} ${kind}`))].sort();
    const rows = documented.filter(({ owner }) => owner in modules);
    expect(names(rows)).toEqual(names(classes));
    expect(documented.map(({ kind }) => kind)).toEqual(
      expect.arrayContaining(committed.map(({ kind }) => kind)),
    );
    for (const { kind, version } of rows) {
      const own = files.filter((file) => file.kind === kind);
      const everyVersion = Array.from({ length: version }, (_, i) => i + 1);
      expect(new Set(own.map((file) => file.version)), kind).toEqual(new Set(everyVersion));
      for (const { load, bytes } of own) expect(formatOf(load(bytes).save())).toEqual({ kind, version });
    }
  });

  test("a committed file that is cut, or changed at one place, is refused", fuzzTest, () =>
    fuzz(10 * files.length, async (rng, run) => {
      const { kind, bytes, load } = files[run % files.length];
      const at = rng.integer(bytes.length);
      for (const damaged of [bytes.subarray(0, at), bytes.with(at, bytes[at] ^ (1 + rng.integer(255)))]) {
        expect(await unlessRefused(() => load(damaged)), `${kind}, byte ${at}`).toBeUndefined();
      }
    }),
  );

  test("changed contents with the right checksum give a model or a TabwiseError", fuzzTest, () =>
    fuzz(briefRuns, (rng, run) => {
      const { bytes, load } = files[run % files.length];
      const changed = forged(rng.integer(4) === 0 ? forged(bytes, rng) : bytes, rng);
      return unlessRefused(() => load(changed));
    }),
  );
}
