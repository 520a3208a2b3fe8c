import { describe, expect, test, vi } from "vitest";
import { CpuBackend } from "../src/cpu/cpu-backend.js";
import { Engine } from "../src/cpu/engine.js";
import { solve } from "../src/cpu/solver/solve.js";
import { Workspace } from "../src/cpu/workspace.js";
import { routine } from "../src/generator/code.js";
import { int } from "../src/generator/scalars.js";
import { getBackend } from "../src/index.js";
import { platform } from "../src/platform/node.js";
import { problem } from "./helpers.js";

/** The real platform, with its workers and timers in view. */
function watched() {
  const workers = [];
  const timers = [];
  const spy = {
    ...platform,
    spawn(handler, events) {
      const handle = platform.spawn(handler, events);
      workers.push({ handle, busy: vi.spyOn(handle, "setBusy"), ended: vi.spyOn(handle, "terminate") });
      return handle;
    },
    later(_, callback) {
      timers.push(callback);
      return () => timers.splice(0);
    },
  };
  const engine = new Engine(spy, 2, false);
  return { workers, timers, engine, backend: new CpuBackend(engine, 2 ** 30) };
}

describe("workers", () => {
  test("one that dies rejects the caller's promise, and the next job gets new ones", async () => {
    const { backend, workers } = watched();
    const before = await backend.kernelSolve(problem(1500, 5));
    // Large enough that each step needs the workers. The caller could finish a small solve alone.
    const failing = backend.kernelSolve(problem(6000, 5), {
      onProgress: () => workers[0].handle.terminate(),
    });
    const queued = backend.kernelSolve(problem(1500, 5));
    await expect(failing).rejects.toMatchObject({
      code: "BACKEND_FAILURE",
      message: expect.stringMatching(/worker .* ended/),
    });
    expect((await queued).weights).toEqual(before.weights);
    expect(workers).toHaveLength(4);
  });

  test("a trap in one rejects the caller's promise", async () => {
    const { engine } = watched();
    const wild = routine("wild", ["task", "scratch"], (code) => code.store(int(2 ** 31), int(1)));
    const job = () =>
      new Workspace(engine, 2 ** 20, {}).dispatch(wild, {}, { precision: "single", tasks: 2, work: 1e9 });
    await expect(engine.exclusively(undefined, job)).rejects.toThrow(
      /worker of the cpu backend failed: .*out of bounds/,
    );
  });

  test("one that cannot start rejects the caller's promise", async () => {
    const refusing = {
      ...platform,
      spawn() {
        throw new Error("threads are not allowed");
      },
    };
    await expect(
      new CpuBackend(new Engine(refusing, 2, false), 2 ** 30).kernelSolve(problem(900, 5)),
    ).rejects.toThrow(/threads are not allowed/);
  });

  test("they hold the process only while they work, and a tiny job starts none", async () => {
    const { backend, workers } = watched();
    await backend.kernelSolve(problem(20, 2));
    expect(workers).toHaveLength(0);
    await backend.kernelSolve(problem(900, 5));
    expect(workers.map(({ busy }) => [busy.mock.calls[0], busy.mock.lastCall])).toEqual([
      [[true], [false]],
      [[true], [false]],
    ]);
  });
});

describe("memory", () => {
  test("later jobs reuse it", async () => {
    const { backend, engine } = watched();
    await backend.kernelSolve(problem(900, 5));
    const size = engine.buffer.byteLength;
    for (let job = 0; job < 10; job++) await backend.kernelSolve(problem(900, 5));
    expect(engine.buffer.byteLength).toBe(size);
  });

  test("a large one is dropped after a pause, with its workers", async () => {
    const { backend, engine, timers, workers } = watched();
    await backend.kernelSolve(problem(6000, 2));
    expect(engine.buffer.byteLength).toBeGreaterThan(2 ** 26);
    timers[0]();
    expect(engine.buffer.byteLength).toBe(2 ** 16);
    expect(workers.every(({ ended }) => ended.mock.calls.length === 1)).toBe(true);
    expect((await backend.kernelSolve(problem(900, 5))).steps).toBeGreaterThan(0);
  });

  test("addresses above 2 GiB give the same results", async () => {
    const { engine, backend } = watched();

    const system = problem(700, 9, 2);
    const high = await engine.exclusively(undefined, () => {
      const workspace = new Workspace(engine, 2 ** 32 - 2 ** 24, {});
      // Reserved memory is not touched, so this costs nothing. The job's arrays straddle the sign bit.
      workspace.reserve(2 ** 31 - 2 ** 18);
      return solve(workspace, system);
    });
    expect(high.weights).toEqual((await backend.kernelSolve(system)).weights);
  });
});

test("a job that is aborted while it waits leaves the queue at once", async () => {
  const { engine } = watched();
  let finishFirst: () => void;
  const first = engine.exclusively(
    undefined,
    () =>
      new Promise<void>((resolve) => {
        finishFirst = resolve;
      }),
  );
  const controller = new AbortController();
  const job = vi.fn(async () => "second");
  const second = engine.exclusively(controller.signal, job);
  const third = engine.exclusively(undefined, async () => "third");
  controller.abort("stopped");
  await expect(second).rejects.toBe("stopped");
  finishFirst();
  await first;
  expect(await third).toBe("third");
  expect(job).not.toHaveBeenCalled();
});

test("getBackend refuses what it does not know, and passes a Backend through", async () => {
  await expect(getBackend("cpo")).rejects.toThrow(/Did you mean "cpu"/);
  await expect(getBackend("cpu", { thread: 2 })).rejects.toThrow(/Did you mean "threads"/);
  await expect(getBackend("cpu", { threads: 0 })).rejects.toMatchObject({ code: "INVALID_OPTION" });
  const backend = await getBackend();
  expect(backend.name).toBe("cpu");
  expect(await getBackend(backend)).toBe(backend);
});
