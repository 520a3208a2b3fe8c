import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { inspect } from "node:util";
import { loadModule } from "@tabwise/core/toolkit/executors";
import { Queue } from "bullmq";
import { afterAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { ClusterExecutor, startWorker } from "../src/index.js";
import { ownRelease } from "../src/node.js";
import { atMost } from "../src/waiting.js";
import { atEnd, endAll, freePort, needs, startRedis, until } from "./redis.js";

// A worker's threads run the built code, so these need `npm run build` first.
// The faults that a whole fit must survive are in the cli package's tests, which have real worker processes.

// As the executor imports them. The test runner's own import may give a second copy, which would run inline.
const { tasks } = await loadModule(new URL("fixtures/tasks.js", import.meta.url).href);
const [scale, fail, hang, awaitFile] = tasks;

afterAll(endAll);
const folder = mkdtempSync(join(tmpdir(), "tabwise-"));
atEnd(() => rmSync(folder, { recursive: true }));

const callsOf = (...inputs) => inputs.map((input, seed) => ({ input: () => input, seed, cost: 1 }));
const context = { resources: {} };
const small = callsOf({ values: [2], factor: 3 });

async function workerOn(url, options = {}) {
  const reports = [];
  const worker = await startWorker(url, {
    modules: [scale.module],
    onTask: (report) => reports.push(report),
    ...options,
  });
  atEnd(worker.close);
  return { ...worker, count: (wanted) => reports.filter(({ status }) => status === wanted).length };
}

describe.concurrent("with Redis", () => {
  needs("redis-server");

  test("an array past Redis's limit for a value travels in chunks, once, and no key is left", async () => {
    const redis = await startRedis("--proto-max-bulk-len", "5mb");
    const worker = await workerOn(redis.url);
    const executor = new ClusterExecutor(redis.url);
    const values = Float64Array.from({ length: 1_200_000 }, (_, i) => i + 1);
    const warnings = [];
    const outputs = await executor.map(scale, callsOf(...[2, 3, 1].map((factor) => ({ values, factor }))), {
      ...context,
      onWarning: ({ message }) => warnings.push(message),
    });
    expect(outputs.map(({ last }) => last)).toEqual([2_400_000, 3_600_001, 1_200_002]);
    expect(Buffer.from(outputs[2].values.buffer).equals(Buffer.from(values.buffer))).toBe(true);
    expect(warnings).toEqual(["by 2", "by 3", "by 1"]);
    const [, received] = /total_net_input_bytes:(\d+)/.exec(
      await redis.ask((client) => client.info("stats")),
    );
    expect(received / values.byteLength).toBeCloseTo(1, 0);

    await executor.clear();
    expect(await redis.keys()).toEqual([]);
    await worker.close();
    expect(await redis.ask((client) => client.dbsize())).toBe(0);
  });

  test("no key is ever without an expiry, not even those of BullMQ's check for stalled tasks", async () => {
    const redis = await startRedis();
    const worker = await workerOn(redis.url, { stallTimeout: 600 });
    const controller = new AbortController();
    const { signal } = controller;
    // With the default keepFor, the driver renews nothing for hours.
    const outputs = new ClusterExecutor(redis.url).map(hang, callsOf(0), { ...context, signal });
    await until(() => expect(worker.count("started")).toBe(1));
    // A worker checks as it starts, unless this key says that another just has.
    await redis.ask((client) => client.del("tabwise:tasks:stalled-check"));
    await workerOn(redis.url, { stallTimeout: 600 });
    await until(async () => expect(await redis.keys()).toContain("tabwise:tasks:stalled"));
    const lifetimes = await redis.lifetimes();
    expect(Object.entries(lifetimes).filter(([, seconds]) => seconds > 86_400)).toEqual([]);
    expect(lifetimes["tabwise:tasks:stalled"]).toBeGreaterThan(80_000);
    controller.abort("stopped");
    await expect(outputs).rejects.toBe("stopped");
  });

  test("results that nobody clears expire", async () => {
    const redis = await startRedis();
    await workerOn(redis.url);
    await new ClusterExecutor(redis.url, { keepFor: 600 }).map(scale, small, context);
    const lifetimes = await redis.lifetimes();
    expect(Object.keys(lifetimes)).toContainEqual(expect.stringMatching(/:result$/));
    expect(Math.max(...Object.values(lifetimes))).toBeLessThanOrEqual(600);
  });

  test("a task that always throws is retried and then reported, but a deliberate error is not retried", async () => {
    const redis = await startRedis();
    const worker = await workerOn(redis.url);
    const executor = new ClusterExecutor(redis.url);
    await expect(executor.map(fail, callsOf(false), context)).rejects.toMatchObject({
      code: "WORKER_FAILURE",
      message: "The task fail failed on every attempt. The last time: no luck",
    });
    expect(worker.count("failed")).toBe(3);
    await expect(executor.map(fail, callsOf(true), context)).rejects.toMatchObject({
      code: "NON_FINITE",
      message: "Row 3 is NaN.",
    });
    expect([worker.count("failed"), await redis.keys()]).toEqual([4, []]);
  });

  test("an abort and a time limit each stop a task that never yields, whose lock stays renewed", async () => {
    const redis = await startRedis();
    const worker = await workerOn(redis.url, { stallTimeout: 4 });
    const executor = new ClusterExecutor(redis.url);
    const controller = new AbortController();
    const onProgress = vi.fn();
    const outputs = executor.map(hang, callsOf(0, 0), { ...context, signal: controller.signal, onProgress });
    await until(() => expect(onProgress).toHaveBeenCalledWith({ stage: "hang", fraction: 0.125 }));
    const lock = (await redis.keys()).find((key) => key.endsWith(":lock"));
    let left = Number.POSITIVE_INFINITY;
    await until(async () => {
      const before = left;
      left = await redis.ask((client) => client.pttl(lock));
      expect(left).toBeGreaterThan(before);
    });
    controller.abort("stopped");
    await expect(outputs).rejects.toBe("stopped");
    await until(async () => expect([worker.count("withdrawn"), await redis.keys()]).toEqual([1, []]));
    expect(await executor.map(hang, callsOf(0.1), context)).toEqual(["late"]);
    expect(worker.count("started")).toBe(2);
  });

  test("a worker that is closed hands its task back at once", async () => {
    const redis = await startRedis();
    const first = await workerOn(redis.url, { stallTimeout: 600 });
    const gate = join(folder, "gate");
    const outputs = new ClusterExecutor(redis.url).map(awaitFile, callsOf(gate), context);
    await until(() => expect(first.count("started")).toBe(1));
    await first.close();
    writeFileSync(gate, "");
    const second = await workerOn(redis.url, { stallTimeout: 600 });
    expect([await outputs, second.count("finished")]).toEqual([["there"], 1]);
  });

  test("a worker refuses another version of a module, and a module that it lacks", async () => {
    const redis = await startRedis();
    for (const [name, code, message] of [
      ["tasks.js", "VERSION_MISMATCH", /it has tasks.js \(\w{12}\), but the driver has tasks.js \(\w{12}\)/],
      ["other.js", "UNKNOWN_NAME", /lacks the module "tasks.js"/],
    ]) {
      writeFileSync(join(folder, name), "");
      await workerOn(redis.url, { queue: name, modules: [join(folder, name)] });
      await expect(
        new ClusterExecutor(redis.url, { queue: name }).map(scale, small, context),
      ).rejects.toMatchObject({
        code,
        message: expect.stringMatching(message),
      });
    }
  });

  test("a worker refuses another release's driver, and a task that is not registered", async () => {
    const redis = await startRedis();
    await workerOn(redis.url);
    const reasons = await redis.ask(async (connection) => {
      const queue = new Queue("tasks", { connection, prefix: "tabwise" });
      await queue.add("scale", { release: "@tabwise/cluster 99.0.0" });
      await queue.add("newer", { release: ownRelease(), modules: [] });
      await until(async () => expect(await queue.getFailedCount()).toBe(2));
      return (await queue.getFailed()).map(({ failedReason }) => JSON.parse(failedReason).message).sort();
    });
    expect(reasons).toEqual([
      'A worker has no task called "newer".',
      expect.stringMatching(/it has @tabwise\/cluster \d.*, but the driver has @tabwise\/cluster 99.0.0/),
    ]);
  });

  test("workers are counted by queue and database, and having none is an error", async () => {
    const redis = await startRedis();
    await workerOn(`${redis.url}/1`, { concurrency: 3 });
    expect(await new ClusterExecutor(`${redis.url}/1`).countWorkers()).toBe(3);
    const absent = [
      [redis.url, "tasks"],
      [`${redis.url}/1`, "other"],
    ].map(([url, queue]) =>
      expect(
        new ClusterExecutor(url, { queue, startTimeout: 2 }).map(scale, small, context),
      ).rejects.toMatchObject({
        code: "CLUSTER_UNAVAILABLE",
        message: expect.stringContaining(`No worker has been on the queue "${queue}"`),
      }),
    );
    await Promise.all(absent);
    expect(await redis.keys()).toEqual([]);
  });

  test.each(["stop", "freeze"])("the driver gives up on a Redis that does not return (%s)", async (fault) => {
    const redis = await startRedis();
    const worker = await workerOn(redis.url);
    const outputs = new ClusterExecutor(redis.url, { recoveryTimeout: 0.75 }).map(hang, callsOf(0), context);
    await until(() => expect(worker.count("started")).toBe(1));
    redis[fault]();
    await Promise.all([
      expect(outputs).rejects.toThrow(
        `Cannot use Redis at 127.0.0.1:${redis.port}: it has not answered for 0.75 s.`,
      ),
      worker.close(),
    ]);
  });

  test.sequential("a password comes from the URL or the environment, and is never shown", async () => {
    const { port, url } = await startRedis("--requirepass", "s3cret/@");
    const withPassword = (password) => `redis://:${encodeURIComponent(password)}@127.0.0.1:${port}`;
    const worker = await workerOn(withPassword("s3cret/@"));
    const wrong = new ClusterExecutor(withPassword("s3cret-wrong"));
    const errors = await Promise.all(
      [wrong, new ClusterExecutor(url)].map((on) => on.countWorkers().catch((error) => error)),
    );
    expect(errors.map(({ message }) => message)).toEqual([
      expect.stringContaining("WRONGPASS"),
      expect.stringContaining("NOAUTH"),
    ]);

    vi.stubEnv("TABWISE_REDIS_PASSWORD", "s3cret/@");
    onTestFinished(vi.unstubAllEnvs);
    const executor = new ClusterExecutor(url);
    expect(await executor.map(scale, small, context)).toEqual([{ last: 6 }]);
    expect(inspect([errors, wrong, executor, worker], { depth: 10, showHidden: true })).not.toContain(
      "s3cret",
    );
  });
});

test("a wait does not run out while this thread is too busy to listen", async () => {
  const waiting = atMost(
    300,
    setImmediate().then(() => setImmediate()),
  );
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 350);
  expect(await waiting).toBe(true);
});

test("with no Redis, driver and worker say so without waiting", async () => {
  const port = await freePort();
  const url = `redis://127.0.0.1:${port}`;
  const refusal = {
    code: "CLUSTER_UNAVAILABLE",
    message: expect.stringMatching(`127.0.0.1:${port}: .*ECONNREFUSED`),
  };
  await expect(
    new ClusterExecutor(url, { startTimeout: 600 }).map(scale, small, context),
  ).rejects.toMatchObject(refusal);
  await expect(startWorker(url, { modules: [scale.module] })).rejects.toMatchObject(refusal);
});

test("a server that never answers is given up, and can be aborted sooner", async () => {
  const server = createServer((socket) => socket.on("error", () => undefined).resume()).listen(
    0,
    "127.0.0.1",
  );
  await once(server, "listening");
  onTestFinished(() => void server.close());
  const url = `redis://127.0.0.1:${server.address().port}`;
  await expect(new ClusterExecutor(url, { startTimeout: 0.2 }).countWorkers()).rejects.toThrow(
    "did not answer within 0.2 s",
  );
  const signal = AbortSignal.timeout(20);
  await expect(new ClusterExecutor(url, { startTimeout: 600 }).countWorkers({ signal })).rejects.toThrow(
    "aborted",
  );
});

test.each([
  undefined,
  "",
  "s3cret",
  "redis://",
  "http://:s3cret@host",
  "redis://me:1/s3cret@host",
  "redis://:s3cret%@host",
])("the URL %s is refused without being quoted", (url) => {
  const construct = () => new ClusterExecutor(url);
  expect(construct).toThrow("The Redis URL must have the form");
  expect(construct).not.toThrow("s3cret");
});
