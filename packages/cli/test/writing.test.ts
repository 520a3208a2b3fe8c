import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { BINARY, csvOf, people, scratch, tabwise } from "./helpers.js";

// These run the built command, so they need `npm run build` first.
const { save, path, folder } = scratch();
const table = save(
  csvOf(people(80).map(({ age, bought }, row) => ({ age, score: (age + (row % 40)) / 130, bought }))),
);
const model = path();
const quantify = [
  "quantify",
  table,
  "--train",
  table,
  "--target",
  "bought",
  "--classifier",
  "logistic",
  "--method",
  "PACC",
];

/** Each way to write a file: its words before the file's name, and an input of theirs. */
const WRITERS = [
  ["fit --out", ["fit", table, "--target", "bought", "--no-tune", "--threads", "1", "--out"], table],
  ["predict --out", ["predict", model, table, "--threads", "1", "--out"], model],
  ["report --out", ["report", model, table, "--threads", "1", "--out"], model],
  ["export --onnx", ["export", model, "--onnx"], model],
  ["calibrate --out", ["calibrate", table, "--target", "bought", "--apply", table, "--out"], table],
  ["quantify --save", [...quantify, "--save"], table],
  ["quantify --plot", [...quantify, "--plot"], table],
] as const;

beforeAll(async () => {
  expect((await tabwise(...WRITERS[0][1], model)).status).toBe(0);
});

/** In a folder of its own. */
function earlierFile() {
  const file = join(path(), "earlier.html");
  mkdirSync(dirname(file));
  writeFileSync(file, "earlier");
  return file;
}

const stateOf = (file: string) => [readFileSync(file, "utf8"), readdirSync(dirname(file))];
const UNTOUCHED = ["earlier", ["earlier.html"]];

/** Runs the command as "$@" of a shell script. */
async function inShell(script: string, words: readonly string[], ...nodeFlags: string[]) {
  const child = spawn("sh", ["-c", script, "sh", process.execPath, ...nodeFlags, BINARY, ...words]);
  const heard = { out: "", err: "" };
  child.stdout.on("data", (text) => (heard.out += text));
  child.stderr.on("data", (text) => (heard.err += text));
  const [status, signal] = await once(child, "close");
  return { status, signal, ...heard };
}

test.each(WRITERS)("%s may not name an input", async (_, words, input) => {
  const before = readFileSync(input);
  expect(await tabwise(...words, input)).toMatchObject({
    status: 2,
    err: expect.stringContaining("would replace the input"),
  });
  expect(readFileSync(input).equals(before)).toBe(true);
});

// Windows has no shell of this kind, no limit on a file's size, and no modes for folders.
describe.skipIf(process.platform === "win32")("on a POSIX system", () => {
  /** Root may write anywhere. */
  async function withoutPrivileges(work) {
    const isRoot = process.geteuid() === 0;
    if (isRoot) process.seteuid(65_534);
    try {
      return await work();
    } finally {
      if (isRoot) process.seteuid(0);
    }
  }

  test.each(WRITERS)("%s refuses an unwritable folder before it reads anything", async (_, words) => {
    const file = earlierFile();
    const unreadable = words.map((word) => (word === table || word === model ? path() : word));
    await tabwise(words[0], "--help");
    chmodSync(folder, 0o755);
    chmodSync(dirname(file), 0o555);
    const result = await withoutPrivileges(() => tabwise(...unreadable, file));
    chmodSync(dirname(file), 0o755);
    expect([result.status, result.err]).toEqual([1, `error: Cannot write ${file}: permission is denied.\n`]);
    expect(stateOf(file)).toEqual(UNTOUCHED);
  });

  // The limit is in blocks of 512 bytes, and a write past it is cut short as on a full disk.
  test.concurrent.each(WRITERS)("%s keeps the earlier file when room runs out", async (_, words) => {
    const file = earlierFile();
    const { status, out, err } = await inShell('ulimit -f 1; exec "$@"', [...words, file]);
    expect([status, out, err]).toEqual([
      1,
      "",
      expect.stringMatching(/^error: Cannot write .*earlier.html: .*\n$/),
    ]);
    expect(stateOf(file)).toEqual(UNTOUCHED);
  });

  test.concurrent.each(WRITERS)(
    "%s keeps the earlier file when it is killed in the middle",
    async (_, words) => {
      const file = earlierFile();
      const killer = new URL("fixtures/kill-in-write.js", import.meta.url).href;
      const { signal } = await inShell('exec "$@"', [...words, file], "--import", killer);
      expect([signal, readFileSync(file, "utf8")]).toEqual(["SIGKILL", "earlier"]);
    },
  );

  test.concurrent("a disk that is full already is found before the table is read", async () => {
    const file = earlierFile();
    const { status, err } = await inShell('ulimit -f 0; exec "$@"', [
      "fit",
      path(),
      "--target",
      "y",
      "--out",
      file,
    ]);
    expect([status, err, stateOf(file)]).toEqual([
      1,
      expect.stringMatching(/^error: Cannot write/),
      UNTOUCHED,
    ]);
  });

  test.concurrent("standard output that is cut short is a failure", async () => {
    const file = path();
    const { status, err } = await inShell(`ulimit -f 1; exec "$@" > '${file}'`, ["fit", "--help"]);
    expect([status, err]).toEqual([1, expect.stringMatching(/^error: Cannot write the output: .*\n$/)]);
    expect(readFileSync(file, "utf8")).toMatch(/^Usage: tabwise fit/);
  });

  test.concurrent("--out /dev/stdout adds only the result to a redirected file", async () => {
    const file = save("earlier\n");
    await inShell(`exec "$@" >> '${file}'`, [...WRITERS[1][1], "/dev/stdout"]);
    expect(readFileSync(file, "utf8")).toMatch(/^earlier\nprediction,/);
  });

  test.concurrent("a reader that stops early ends it quietly", async () => {
    const long = save(`age,score\n${"30,0.3\n70,0.7\n".repeat(10_000)}`);
    const words = ["predict", model, long, "--threads", "1"];
    const { out, err } = await inShell('{ "$@"; echo "status $?" >&2; } | head -n 1', words);
    expect([out, err]).toEqual(["prediction,probability_no,probability_yes\n", "status 0\n"]);
  });
});

test("a name that is too long is refused before the table is read", async () => {
  const { status, err } = await tabwise("fit", path(), "--target", "y", "--out", path("n".repeat(300)));
  expect([status, err]).toEqual([1, expect.stringMatching(/^error: Cannot write/)]);
});
