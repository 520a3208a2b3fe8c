import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";
import { afterAll, expect, test } from "vitest";
import { ThreadExecutor } from "../src/node.js";
import { inlineExecutor } from "../src/toolkit.js";
import { loadModule } from "../src/toolkit-executors.js";

// As the executor imports them. The test runner's own import may give a second copy, which would run inline.
const { tasks, kinds } = await loadModule(new URL("fixtures/tasks.js", import.meta.url).href);
const [work, share, spin, misbehave] = tasks;
const double = kinds.find((kind) => typeof kind === "function");

// Threads run the built code, so these need `npm run build` first.
const executor = new ThreadExecutor({ threads: 2, kinds: [double] });
const folder = mkdtempSync(join(tmpdir(), "tabwise-"));
afterAll(() => rmSync(folder, { recursive: true }));

const callsOf = (...inputs) => inputs.map((input, seed) => ({ input: () => input, seed, cost: 1 }));

async function observed(on, task, calls) {
  const seen = { warnings: [], values: [], fractions: [] };
  const outputs = await on.map(task, calls, {
    resources: { offset: 100, onValue: (value) => seen.values.push(value) },
    onWarning: (warning) => seen.warnings.push(warning),
    onProgress: ({ fraction }) => seen.fractions.push(fraction),
  });
  return { outputs, ...seen };
}

test("outputs, warnings and callbacks come in the calls' order, whichever ends first", async () => {
  const calls = callsOf({ value: 1, wait: 200 }, { value: 2 }, { value: 3, apply: double }, { value: 4 });
  const [inline, threaded] = await Promise.all(
    [inlineExecutor, executor].map((on) => observed(on, work, calls)),
  );
  expect(threaded.outputs).toEqual([101, 103, 108, 107].map((sum) => ({ sum, isMainThread: false })));
  expect([threaded.warnings, threaded.values]).toEqual([inline.warnings, [1, 2, 3, 4]]);
  expect(threaded.fractions).toEqual(threaded.fractions.toSorted((a, b) => a - b));
  expect(threaded.fractions.at(-1)).toBe(1);
});

test("the error is that of the earliest call, with its code, and later inputs are never built", async () => {
  const calls = callsOf({ fail: "first", wait: 200 }, { fail: "second" }, {}, {});
  calls[3].input = () => expect.unreachable();
  await expect(observed(executor, work, calls)).rejects.toMatchObject({
    code: "NON_FINITE",
    message: "first",
  });
});

test("calls share the cores, also across maps", async () => {
  const maps = [callsOf(0), callsOf(0, 0, 0), callsOf(0)];
  const spans = (
    await Promise.all(maps.map((calls) => executor.map(share, calls, { resources: {} })))
  ).flat();
  expect(spans.map(({ threads }) => threads)).toEqual([2, 1, 1, 1, 2]);
  for (const { start } of spans) {
    const running = spans.filter((other) => other.start <= start && start < other.end);
    expect(running.reduce((sum, { threads }) => sum + threads, 0)).toBeLessThanOrEqual(2);
  }
});

async function expectStill(path) {
  const { size } = statSync(path);
  await setTimeout(50);
  expect(statSync(path).size).toBe(size);
}

test("an abort ends a task that never yields", async () => {
  const [path, controller] = [join(folder, "abort"), new AbortController()];
  const context = { resources: {}, signal: controller.signal, onProgress: () => controller.abort("stopped") };
  await expect(executor.map(spin, callsOf({ path }), context)).rejects.toBe("stopped");
  await expectStill(path);
});

test("so does its time limit", async () => {
  const path = join(folder, "limit");
  expect(await executor.map(spin, callsOf({ path, limit: 0.05 }), { resources: {} })).toEqual(["late"]);
  await expectStill(path);
});

test.each([
  ["exit", "process.exit"],
  ["crash", "Cannot read properties of null"],
])("a thread's %s is an error, and the next task runs", async (how, reason) => {
  const run = (input) => executor.map(misbehave, callsOf(input), { resources: {} });
  await expect(run(how)).rejects.toMatchObject({
    code: "WORKER_FAILURE",
    message: expect.stringContaining(reason),
  });
  expect(await run("fine")).toEqual(["fine"]);
});

test("what cannot travel runs inline, with one warning", async () => {
  const triple = (value) => 3 * value;
  const mixed = await observed(
    executor,
    work,
    callsOf({ value: 1, apply: triple }, { value: 1 }, { value: 2, apply: triple }),
  );
  expect(mixed.outputs.map(Object.values)).toEqual([
    [103, true],
    [102, false],
    [108, true],
  ]);
  const inlineWarnings = ({ warnings }) =>
    warnings.filter(({ code }) => code === "RAN_INLINE").map(({ message }) => message);
  expect(inlineWarnings(mixed)).toEqual([expect.stringContaining("the function triple")]);

  const returned = await observed(executor, misbehave, callsOf("closure"));
  expect([returned.outputs[0](), inlineWarnings(returned).length]).toEqual([true, 1]);

  for (const task of [
    { ...work, module: undefined },
    { ...work, run: (...given) => work.run(...given) },
  ]) {
    const local = await observed(executor, task, callsOf({ value: 1 }));
    expect([local.outputs[0].isMainThread, inlineWarnings(local)]).toEqual([
      true,
      [expect.stringContaining("its code")],
    ]);
  }
});

test("a script ends by itself, without closing the executor", async () => {
  const script = `
    import { ThreadExecutor } from "@tabwise/core/node";
    import { misbehave } from ${JSON.stringify(misbehave.module)};
    const calls = [{ input: () => "done", seed: 0, cost: 1 }];
    console.log(...(await new ThreadExecutor().map(misbehave, calls, { resources: {} })));`;
  const { stdout } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", script], {
    cwd: import.meta.dirname,
  });
  expect(stdout).toBe("done\n");
});

test("bad options are refused", () => {
  expect(() => new ThreadExecutor({ threads: 0 })).toThrow("threads must be");
  expect(() => new ThreadExecutor({ thread: 2 })).toThrow('Did you mean "threads"');
  expect(() => new ThreadExecutor({ kinds: ["XRFMClassifier"] })).toThrow("kinds must be");
});
