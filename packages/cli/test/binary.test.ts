import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { BINARY, csvOf, people, scratch } from "./helpers.js";

// These run the built command, so they need `npm run build` first.
const { save, path } = scratch();
const { folder: emptyFolder } = scratch();

function start(words: string[], input: string | Uint8Array = "", cwd?: string) {
  const child = spawn(process.execPath, [BINARY, ...words], { cwd });
  onTestFinished(() => void child.kill("SIGKILL"));
  const heard = { out: "", err: "" };
  child.stdout.on("data", (text) => (heard.out += text));
  child.stderr.on("data", (text) => (heard.err += text));
  child.stdin.end(input);
  return { child, ended: once(child, "close").then(([status, signal]) => ({ status, signal, ...heard })) };
}

test("fit, predict and evaluate each end by themselves", async () => {
  const [model, fresh] = [path(), people(50, 1)];
  const training = save(csvOf(people(200)));
  const fit = await start([
    "fit",
    training,
    "--target",
    "bought",
    "--drop",
    "spent",
    "--no-tune",
    "--out",
    model,
  ]).ended;
  expect(fit).toMatchObject({ status: 0, err: "" });

  const predict = await start(["predict", model, "-"], JSON.stringify(fresh)).ended;
  expect(predict.status).toBe(0);
  expect(predict.out.match(/^(yes|no)/gm)).toEqual(fresh.map(({ bought }) => bought));

  const evaluate = await start(["evaluate", model, save(csvOf(fresh)), "--json"]).ended;
  expect([evaluate.status, JSON.parse(evaluate.out).metrics.accuracy]).toEqual([0, 1]);
});

test.each(["xlsx", "snappy.parquet", "lz4.arrow"])(
  "the reader of .%s loads, and takes a pipe",
  async (ending) => {
    const bytes = readFileSync(
      new URL(`../../datasets/test/fixtures/formats/table.${ending}`, import.meta.url),
    );
    const { status, out } = await start(["inspect", "-"], bytes).ended;
    expect([status, out.split("\n")[0]]).toEqual([0, "4 rows, 6 columns"]);
  },
);

test("a failure and wrong usage have their own statuses, and no stack trace", async () => {
  const failed = await start(["inspect", path("absent.csv")]).ended;
  expect(failed).toMatchObject({
    status: 1,
    out: "",
    err: expect.stringMatching(/^error: .*no such file.\n$/),
  });
  expect((await start(["inspect"]).ended).status).toBe(2);
});

test.skipIf(process.platform === "win32")("SIGINT during a fit leaves no file", async () => {
  // The warning about the constant column is the last thing before fitting starts.
  const rows = people(5000).map((person, row) => ({ ...person, noise: Math.sin(row), constant: 1 }));
  const { child, ended } = start(
    ["fit", save(csvOf(rows)), "--target", "noise", "--threads", "2"],
    "",
    emptyFolder,
  );
  await once(child.stderr, "data");
  child.kill("SIGINT");
  expect(await ended).toMatchObject({
    signal: "SIGINT",
    out: "",
    err: expect.stringMatching(/Interrupted.\n$/),
  });
  expect(readdirSync(emptyFolder)).toEqual([]);
});

test("doctor says why it uses WebAssembly when native code is turned off", () => {
  const env = { ...process.env, TABWISE_NATIVE: "0" };
  const report = JSON.parse(
    String(execFileSync(process.execPath, [BINARY, "doctor", "--json", "--threads", "1"], { env })),
  );
  expect(report).toMatchObject({
    cpu: { instructions: "wasm", threads: 1, reason: expect.stringContaining("TABWISE_NATIVE") },
    warnings: [],
  });
  expect(report.backends).toContainEqual({ name: "cpu", available: true });
});
