import { randomBytes } from "node:crypto";
import { constants, type Stats } from "node:fs";
import { access, type FileHandle, open, readlink, realpath, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { isUint8Array } from "node:util/types";
import { TabwiseError } from "../errors.js";
import { describe } from "../messages.js";
import { checkOptions, rule } from "../options.js";

/** Text, which is written as UTF-8, or bytes, or a series of such pieces. */
export type FileContents =
  string | Uint8Array | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

/** The options of {@link writeFileAtomic}. */
export interface WriteFileOptions {
  /** Stops the writing; the promise rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

type Pieces = AsyncIterable<string | Uint8Array>;

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: "its folder does not exist",
  ENOTDIR: "its folder does not exist",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EBUSY: "another program has locked it",
  EROFS: "the disk is read-only",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "it would be larger than the system allows",
  EPIPE: "the program that was reading it has closed it",
  ELOOP: "its symbolic links form a loop",
  ENAMETOOLONG: "the name is too long",
};

/** Names for a file that the process has open already. A shell may have opened it for appending. */
const OPEN_STREAM = /^\/dev\/(stdout|stderr|fd\/\d+)$/;
/** On Windows, a virus scanner or an indexer that looks at a file makes a rename fail for a moment. */
const PASSING_LOCKS = ["EPERM", "EACCES", "EBUSY"];
const RENAME_WAITS_MILLISECONDS = [10, 30, 100, 300, 1000];

const ignore = (): undefined => undefined;
const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException | undefined)?.code ?? "";

/** Carries a failure of the caller's own pieces, so that it is not blamed on the file. */
class SourceFailure extends Error {}

function invalid(what: string, expected: string, value: unknown): TabwiseError {
  const message = `writeFileAtomic: ${what} must be ${expected}, but it is ${describe(value)}.`;
  return new TabwiseError("INVALID_INPUT", message);
}

async function* piecesOf(contents: FileContents): Pieces {
  const isSeries = [Symbol.iterator, Symbol.asyncIterator].some((key) => key in Object(contents));
  try {
    const isOne = !isSeries || typeof contents === "string" || isUint8Array(contents);
    for await (const piece of isOne ? [contents] : contents) {
      if (typeof piece === "string" || isUint8Array(piece)) yield piece;
      else throw invalid("each piece of the contents", "text or a Uint8Array, such as model.save()", piece);
    }
  } catch (cause) {
    throw new SourceFailure(undefined, { cause });
  }
}

async function closing(file: FileHandle, use: (file: FileHandle) => Promise<void>): Promise<void> {
  try {
    await use(file);
  } finally {
    await file.close();
  }
}

async function writePieces(file: FileHandle, pieces: Pieces, signal?: AbortSignal): Promise<void> {
  for await (const piece of pieces) await file.writeFile(piece, { signal });
}

/** Where the symbolic links at `path` lead, although no file is there yet. */
async function endOfLinks(path: string): Promise<string> {
  const link = await readlink(path).catch(ignore);
  return link === undefined ? path : endOfLinks(resolve(await realpath(dirname(path)), link));
}

/** As far as the user and the file system allow. The owner goes first, because changing it clears some bits. */
async function takeOver(file: FileHandle, { uid, gid, mode }: Stats): Promise<void> {
  await file.chown(uid, gid).catch(() => file.chown(-1, gid).catch(ignore));
  await file.chmod(mode).catch(ignore);
}

async function renamePatiently(from: string, to: string): Promise<void> {
  for (const wait of process.platform === "win32" ? RENAME_WAITS_MILLISECONDS : []) {
    try {
      return await rename(from, to);
    } catch (error) {
      if (!PASSING_LOCKS.includes(codeOf(error))) throw error;
      await setTimeout(wait);
    }
  }
  await rename(from, to);
}

/** Makes a rename outlast a power cut. Windows and some file systems cannot do it. */
async function syncFolder(path: string): Promise<void> {
  await open(path, "r")
    .then((folder) => closing(folder, () => folder.sync()))
    .catch(ignore);
}

async function replace(path: string, pieces: Pieces, signal?: AbortSignal): Promise<void> {
  const existing = await stat(path).catch((error) =>
    codeOf(error) === "ENOENT" ? undefined : Promise.reject(error),
  );
  // A device or a pipe must be written through: renaming would replace it with a file.
  if (existing && (!existing.isFile() || OPEN_STREAM.test(path))) {
    const stream = await open(path, existing.isFile() ? "a" : "w");
    return closing(stream, () => writePieces(stream, pieces, signal));
  }
  // A rename asks only for the right to change the folder.
  if (existing) await access(path, constants.W_OK);
  const target = await (existing ? realpath(path) : endOfLinks(path));
  const name = `.${basename(target).slice(0, 60)}.${randomBytes(6).toString("hex")}.tmp`;
  const temporary = join(dirname(target), name);
  // A private file's new contents are private from the first byte.
  const file = await open(temporary, "wx", existing ? existing.mode & 0o700 : undefined);
  try {
    await closing(file, async () => {
      await writePieces(file, pieces, signal);
      if (existing) await takeOver(file, existing);
      await file.sync();
    });
    signal?.throwIfAborted();
    await renamePatiently(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true }).catch(ignore);
    throw error;
  }
  await syncFolder(dirname(target));
}

/**
 * Writes a file whole or not at all: to a temporary name beside it, which is flushed to disk and then renamed.
 * A failure, an abort or a kill leaves any earlier file as it was; only a kill leaves `.NAME.….tmp` behind.
 * The file keeps its owner and permissions, a read-only one is refused, and a symbolic link is followed.
 * A device or a pipe is written to directly.
 * @example await writeFileAtomic("model.tabwise", model.save());
 */
export async function writeFileAtomic(
  path: string | URL,
  contents: FileContents,
  options: WriteFileOptions = {},
): Promise<void> {
  const { signal } = checkOptions("writeFileAtomic", options, { signal: rule.signal });
  const name = path instanceof URL && path.protocol === "file:" ? fileURLToPath(path) : path;
  if (typeof name !== "string" || name === "" || name.includes("\0")) {
    throw invalid("the path", "a file's name or its file: URL", name);
  }
  signal?.throwIfAborted();
  try {
    await replace(name, piecesOf(contents), signal);
  } catch (cause) {
    signal?.throwIfAborted();
    if (cause instanceof SourceFailure) throw cause.cause;
    const reason = REASONS[codeOf(cause)] ?? (cause as Error).message;
    throw new TabwiseError("FILE_ACCESS", `Cannot write ${name}: ${reason}.`, { cause });
  }
}
