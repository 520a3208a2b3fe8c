import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Writable } from "node:stream";
import { fileURLToPath } from "node:url";
import { Rng } from "@tabwise/core";
import { afterAll } from "vitest";
import { run } from "../src/run.js";

export const BINARY = fileURLToPath(new URL("../bin/tabwise.js", import.meta.url));

export function screen(isTTY = false, onWrite: (text: string) => Error | undefined = () => undefined) {
  const pieces: string[] = [];
  const stream = new Writable({
    write(chunk, _, done) {
      pieces.push(String(chunk));
      done(onWrite(String(chunk)));
    },
  });
  return Object.assign(stream, { isTTY, text: () => pieces.join("") });
}

export async function runWith(
  { stdout = screen(), stderr = screen(), signal = new AbortController().signal },
  ...words: string[]
) {
  const status = await run(words, { stdout, stderr, env: {}, signal });
  return { status, out: stdout.text(), err: stderr.text(), json: () => JSON.parse(stdout.text()) };
}

export const tabwise = (...words: string[]) => runWith({}, ...words);

/** A folder that is removed after the test file. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "tabwise-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  let files = 0;
  const path = (name = `file${files++}`) => join(folder, name);
  const save = (text: string | Uint8Array, name?: string) => {
    const file = path(name);
    writeFileSync(file, text);
    return file;
  };
  return { folder, path, save };
}

type Row = Record<string, string | number>;

export function csvOf(rows: readonly Row[]) {
  return [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells.join(",")}\n`).join("");
}

/** People who buy exactly when they are over 50, and spend 3 for each year. The other columns are noise. */
export function people(count: number, seed = 0) {
  const rng = new Rng(seed);
  const pick = (size: number) => rng.permutation(size)[0];
  return Array.from({ length: count }, () => {
    const age = 20 + pick(25) + 35 * pick(2);
    return {
      age,
      zip: ["007", "12", "13"][pick(3)],
      noise: pick(100) / 10,
      bought: age > 50 ? "yes" : "no",
      spent: 3 * age,
    };
  });
}
