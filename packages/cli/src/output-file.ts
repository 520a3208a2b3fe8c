import { type BigIntStats, fstatSync } from "node:fs";
import { stat } from "node:fs/promises";
import { TabwiseError } from "@tabwise/core";
import { writeFileAtomic } from "@tabwise/core/node";
import { UsageError } from "./usage-error.js";

const statOf = (path: string): Promise<BigIntStats | undefined> =>
  stat(path, { bigint: true }).catch(() => undefined);

/** Like devices and pipes, these are written to directly, so a rehearsal would show in them. */
const OPEN_STREAM = /^\/dev\/(stdout|stderr|fd\/\d+)$/;

/** Starts to write the file, and gives up after one byte. Permissions alone show neither a full disk nor Windows' rules. */
async function rehearseWriting(path: string): Promise<void> {
  const enough = new Error("This was a rehearsal.");
  function* pieces(): Generator<string> {
    yield " ";
    throw enough;
  }
  await writeFileAtomic(path, pieces()).catch((error: unknown) => {
    if (error !== enough) throw error;
  });
}

/** Refuses, before any long work, a path that cannot be written or would replace one of `inputs`. */
export async function checkOutput(path: string, inputs: readonly string[], flag = "--out"): Promise<void> {
  if (path === "" || path === "-") throw new UsageError(`${flag} needs the name of a file.`);
  const output = await statOf(path);
  for (const name of output?.isFile() ? inputs : []) {
    const input = name === "-" ? fstatSync(0, { bigint: true }) : await statOf(name);
    if (input?.ino === output?.ino && input?.dev === output?.dev) {
      throw new UsageError(
        `Writing to ${path} would replace the input ${name === "-" ? "table" : name}. Choose another ${flag}.`,
      );
    }
  }
  if (output?.isDirectory() || /[/\\]$/.test(path))
    throw new TabwiseError("FILE_ACCESS", `Cannot write ${path}: it is a folder. Name a file in it.`);
  if (!output || (output.isFile() && !OPEN_STREAM.test(path))) await rehearseWriting(path);
}
