import { randomBytes } from "node:crypto";
import { chmod, open, realpath, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { TabwiseError } from "./errors.js";

export { ThreadExecutor, type ThreadExecutorOptions } from "./executors/threads/node.js";

type Contents = string | Uint8Array | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: "its folder does not exist",
  ENOTDIR: "its folder does not exist",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EROFS: "the disk is read-only",
  ENOSPC: "the disk is full",
};

async function writeAll(
  path: string,
  contents: Contents,
  isNew: boolean,
  signal?: AbortSignal,
): Promise<void> {
  const file = await open(path, isNew ? "wx" : "w");
  try {
    for await (const piece of typeof contents === "string" || contents instanceof Uint8Array
      ? [contents]
      : contents) {
      await file.writeFile(piece, { signal });
    }
    if (isNew) await file.sync();
  } finally {
    await file.close();
  }
}

async function replace(path: string, contents: Contents, signal?: AbortSignal): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  // A device or a pipe must be written through: renaming would replace it with a file.
  if (existing && !existing.isFile()) return writeAll(path, contents, false, signal);
  const target = existing ? await realpath(path) : path;
  const temporary = join(
    dirname(target),
    `.${basename(target).slice(0, 60)}.${randomBytes(6).toString("hex")}.tmp`,
  );
  try {
    await writeAll(temporary, contents, true, signal);
    if (existing) await chmod(temporary, existing.mode);
    signal?.throwIfAborted();
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => undefined);
    throw error;
  }
}

/**
 * Writes a file whole or not at all: to a temporary name beside it, which is then renamed.
 * A failure or an abort leaves any earlier file as it was.
 * @example await writeFileAtomic("model.tabwise", model.save());
 */
export async function writeFileAtomic(
  path: string,
  contents: Contents,
  { signal }: { readonly signal?: AbortSignal } = {},
): Promise<void> {
  try {
    await replace(path, contents, signal);
  } catch (cause) {
    signal?.throwIfAborted();
    const { code, syscall, message } = cause as NodeJS.ErrnoException;
    if (syscall === undefined) throw cause;
    throw new TabwiseError("FILE_ACCESS", `Cannot write ${path}: ${REASONS[code ?? ""] ?? message}.`, {
      cause,
    });
  }
}
