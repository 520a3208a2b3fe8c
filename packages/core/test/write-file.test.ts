import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createReadStream, readdirSync, statSync } from "node:fs";
import {
  chmod,
  chown,
  lstat,
  mkdir,
  mkdtemp,
  open,
  readdir,
  readFile,
  rm,
  stat,
  symlink,
  writeFile,
} from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { writeFileAtomic } from "../src/node.js";

let folder: string;
let path: string;

beforeEach(async () => {
  folder = await mkdtemp(join(tmpdir(), "tabwise-"));
  path = join(folder, "model");
  await writeFile(path, "old");
});
afterEach(() => rm(folder, { recursive: true }));

const contents = async () => [await readdir(folder), await readFile(path, "utf8")];
const NOBODY = 65_534;
const isRoot = process.getuid?.() === 0;

/** The arguments that make Node run `code` with the built `writeFileAtomic`, and print any error. */
const script = (code: string) => [
  "--input-type=module",
  "-e",
  `import { writeFileAtomic } from ${JSON.stringify(new URL("../dist/node.js", import.meta.url))};
   const path = ${JSON.stringify(path)};
   const attempt = (...given) => writeFileAtomic(...given).catch(({ code, message }) => console.log(code, message));
   ${code}`,
];
const outputOf = async (command: string, args: string[]) => (await promisify(execFile)(command, args)).stdout;

function* halfway(interrupt) {
  yield "half";
  interrupt();
  yield "rest";
}

test("pieces replace the file, which keeps its permissions", async () => {
  await chmod(path, 0o664);
  const { mode } = await stat(path);
  await writeFileAtomic(pathToFileURL(path), ["a", Uint8Array.of(98), "c"]);
  expect(await contents()).toEqual([["model"], "abc"]);
  expect((await stat(path)).mode).toBe(mode);
});

test("a failure or an abort halfway leaves the old file, and nothing else", async () => {
  const controller = new AbortController();
  const failing = halfway(() => JSON.parse("{"));
  await expect(writeFileAtomic(path, failing)).rejects.toThrow(SyntaxError);
  const aborting = halfway(() => controller.abort("stopped"));
  await expect(writeFileAtomic(path, aborting, { signal: controller.signal })).rejects.toBe("stopped");
  expect(await contents()).toEqual([["model"], "old"]);
});

test("a source that cannot be read is not blamed on the target", async () => {
  const source = halfway(() => statSync(join(folder, "absent")));
  await expect(writeFileAtomic(path, source)).rejects.toMatchObject({ code: "ENOENT" });
});

test("a kill halfway leaves the old file, beside a hidden temporary one", async () => {
  const child = spawn(
    process.execPath,
    script(
      `await attempt(path, (async function* () { yield "half"; process.kill(process.pid, "SIGKILL"); })());`,
    ),
  );
  await once(child, "exit");
  const [names, text] = await contents();
  expect([names, text]).toEqual([[expect.stringMatching(/^\.model\.\w+\.tmp$/), "model"], "old"]);
  expect(await readFile(join(folder, names[0]), "utf8")).toBe("half");
  await writeFileAtomic(path, "new");
  expect(await readFile(path, "utf8")).toBe("new");
});

test("a path that cannot be written is named, with the reason", async () => {
  await expect(writeFileAtomic(join(folder, "no", "model"), "")).rejects.toMatchObject({
    code: "FILE_ACCESS",
    message: expect.stringMatching(/model: its folder does not exist/),
  });
  await expect(writeFileAtomic(folder, "")).rejects.toThrow(/it is a folder/);
});

test("wrong arguments are refused, and the file stays", async () => {
  for (const given of [[undefined, ""], ["", ""], [path], [path, { save: () => "" }], [path, [1, 2]]]) {
    await expect(writeFileAtomic(...given)).rejects.toMatchObject({ code: "INVALID_INPUT" });
  }
  await expect(writeFileAtomic(path, "", { mode: 1 })).rejects.toMatchObject({ code: "INVALID_OPTION" });
  expect(await contents()).toEqual([["model"], "old"]);
});

describe.skipIf(process.platform === "win32")("with what only POSIX systems have", () => {
  test("a link is written through, also one whose file is yet to come", async () => {
    await mkdir(join(folder, "links"));
    for (const name of ["model", "next"]) {
      const link = join(folder, "links", name);
      await symlink(join("..", name), link);
      await writeFileAtomic(link, "new");
      expect([(await lstat(link)).isSymbolicLink(), await readFile(join(folder, name), "utf8")]).toEqual([
        true,
        "new",
      ]);
    }
    await symlink("loop", join(folder, "loop"));
    await expect(writeFileAtomic(join(folder, "loop"), "")).rejects.toThrow(/form a loop/);
  });

  test("a private file is private while it is written, and keeps its owner", async () => {
    await chmod(path, 0o600);
    if (isRoot) await chown(path, NOBODY, NOBODY);
    const { uid, gid, mode } = await stat(path);
    const modes: number[] = [];
    const look = () => modes.push(...readdirSync(folder).map((name) => statSync(join(folder, name)).mode));
    await writeFileAtomic(path, halfway(look));
    expect(modes).toEqual([mode, mode]);
    expect(await stat(path)).toMatchObject({ uid, gid, mode });
  });

  test("a file that outgrows the room for it leaves the old one, and nothing else", async () => {
    const limited = ["-c", 'ulimit -f 8 && exec "$@"', "sh", process.execPath];
    const output = await outputOf("sh", [...limited, ...script("await attempt(path, new Uint8Array(1e6));")]);
    expect(output).toMatch(/^FILE_ACCESS Cannot write .*model: it would be larger than the system allows/);
    expect(await contents()).toEqual([["model"], "old"]);
  });

  test("a read-only file and a read-only folder are refused", async () => {
    if (isRoot) for (const owned of [folder, path]) await chown(owned, NOBODY, NOBODY);
    // Root may write anywhere, so the child gives that up first.
    const code = `
      const { chmodSync } = await import("node:fs");
      if (process.getuid() === 0) process.setuid(${NOBODY});
      for (const [locked, mode] of [[path, 0o444], [${JSON.stringify(folder)}, 0o555]]) {
        chmodSync(locked, mode);
        await attempt(path, "new");
        chmodSync(locked, 0o755);
      }`;
    expect(await outputOf(process.execPath, script(code))).toMatch(
      /^(FILE_ACCESS .*permission is denied.\n){2}$/,
    );
    expect(await contents()).toEqual([["model"], "old"]);
  });

  test("a pipe is written through, and its closing is an error", async () => {
    const pipe = join(folder, "pipe");
    execFileSync("mkfifo", [pipe]);
    const [text] = await Promise.all([readFile(pipe, "utf8"), writeFileAtomic(pipe, ["a", "b"])]);
    const reader = createReadStream(pipe).once("data", () => reader.destroy());
    await expect(writeFileAtomic(pipe, new Uint8Array(2 ** 22))).rejects.toThrow(/has closed it/);
    expect([text, (await stat(pipe)).isFIFO()]).toEqual(["ab", true]);
  });

  test("standard output that is appended to a file keeps what that held", async () => {
    const log = await open(path, "a");
    const stdio = ["ignore", log.fd, "inherit"];
    await once(spawn(process.execPath, script('await attempt("/dev/stdout", ", new");'), { stdio }), "exit");
    await log.close();
    expect(await contents()).toEqual([["model"], "old, new"]);
  });
});
