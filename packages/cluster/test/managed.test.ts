import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { loadModule } from "@tabwise/core/toolkit/executors";
import { Redis } from "ioredis";
import { afterAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { ClusterExecutor, startWorker } from "../src/index.js";
import { countSlots, Presence } from "../src/presence.js";
import { atEnd, endAll, freePort, needs, startRedis, until } from "./redis.js";

// Servers as hosting services set them up. A worker's threads run the built code.

const { tasks } = await loadModule(new URL("fixtures/tasks.js", import.meta.url).href);
const [scale, , hang, awaitFile] = tasks;

afterAll(endAll);
needs("redis-server");
const folder = mkdtempSync(join(tmpdir(), "tabwise-"));
atEnd(() => rmSync(folder, { recursive: true }));

const callsOf = (...inputs) => inputs.map((input, seed) => ({ input: () => input, seed, cost: 1 }));
const context = { resources: {} };
const small = callsOf({ values: [2], factor: 3 });
const userWith = (rights: string) => ["--user", "app", "on", ">secret", ...rights.split(" ")];
const asUser = ({ port }) => `redis://app:secret@127.0.0.1:${port}`;

async function workerOn(url, options = {}) {
  const [reports, warnings] = [[], []];
  const worker = await startWorker(url, {
    modules: [scale.module],
    onTask: ({ status }) => reports.push(status),
    onWarning: (warning) => warnings.push(warning),
    ...options,
  });
  atEnd(worker.close);
  return { ...worker, reports, warnings };
}

function spyOnConsole() {
  const spies = (["log", "warn", "error"] as const).map((name) => vi.spyOn(console, name));
  onTestFinished(() => void vi.restoreAllMocks());
  return () => spies.flatMap((spy) => spy.mock.calls);
}

test.each([
  ["no dangerous commands", userWith("~tabwise:* +@all -@dangerous")],
  ["no right to CLIENT", userWith("~* +@all -client")],
  [
    "no CLIENT or INFO at all",
    [...userWith("~* +@all"), "--rename-command", "CLIENT", "", "--rename-command", "INFO", ""],
  ],
])("with %s, every slot is used, progress arrives, and nothing is printed", async (name, flags) => {
  const printed = spyOnConsole();
  const redis = await startRedis(...flags);
  const url = asUser(redis);
  await expect(new ClusterExecutor(url, { startTimeout: 0.5 }).countWorkers()).rejects.toThrow("No worker");

  const worker = await workerOn(url, { concurrency: 3 });
  const executor = new ClusterExecutor(url);
  const gate = join(folder, name);
  const outputs = executor.map(awaitFile, callsOf(gate, gate, gate), context);
  await until(() => expect(worker.reports).toEqual(["started", "started", "started"]));
  writeFileSync(gate, "");
  expect(await outputs).toEqual(["there", "there", "there"]);

  const controller = new AbortController();
  const onProgress = ({ fraction }) => fraction > 0 && controller.abort("heard");
  await expect(
    executor.map(hang, callsOf(0), { ...context, signal: controller.signal, onProgress }),
  ).rejects.toBe("heard");
  await executor.clear();
  await until(async () => expect(await redis.keys()).toEqual([]));
  await worker.close();
  expect([printed(), worker.warnings]).toEqual([[], []]);
});

describe("worker and driver refuse at once", () => {
  async function expectRefusal(redis, cause: RegExp) {
    const refusal = { code: "CLUSTER_UNAVAILABLE", message: expect.stringMatching(cause) };
    await expect(workerOn(asUser(redis))).rejects.toMatchObject(refusal);
    await expect(
      new ClusterExecutor(asUser(redis), { startTimeout: 600 }).countWorkers(),
    ).rejects.toMatchObject(refusal);
    expect(Object.values(await redis.lifetimes())).not.toContain(Number.POSITIVE_INFINITY);
  }

  test.each(["~* +@all -@scripting", "~* +@all -@blocking", "~* +@all -@stream", "~other:* +@all"])(
    "a user with the rights %s",
    async (rights) => expectRefusal(await startRedis(...userWith(rights)), /Give its user the rights/),
  );

  test("a replica", async () => {
    const { port } = await startRedis();
    const replica = await startRedis(
      ...userWith("~* +@all"),
      "--dir",
      folder,
      "--replicaof",
      "127.0.0.1",
      String(port),
    );
    await expectRefusal(replica, /It is a replica/);
  });

  test("a server whose memory is full", async () =>
    expectRefusal(await startRedis(...userWith("~* +@all"), "--maxmemory", "1"), /OOM.*more memory/));

  test("Redis Cluster, before and after it has its slots", async () => {
    const redis = await startRedis(
      ...userWith("~* +@all -@dangerous"),
      ...["--cluster-enabled", "yes", "--cluster-config-file", join(folder, "nodes.conf")],
      ...["--cluster-port", String(await freePort())],
    );
    await expectRefusal(redis, /It is a Redis Cluster/);
    await redis.ask((client) => client.call("CLUSTER", "ADDSLOTSRANGE", 0, 16_383));
    await until(async () =>
      expect(await redis.ask((client) => client.cluster("INFO"))).toContain("state:ok"),
    );
    await expectRefusal(redis, /CROSSSLOT.*It is a Redis Cluster/);
  });
});

test("a worker that is refused later says so once, asks seldom, and recovers", async () => {
  const redis = await startRedis(...userWith("~* +@all"));
  const worker = await workerOn(asUser(redis));
  const setRights = (rights) => redis.ask((client) => client.acl("SETUSER", "app", rights));
  await setRights("-@scripting");
  await redis.ask((client) => client.zadd("tabwise:tasks:marker", 0, "0"));
  await until(() => expect(worker.warnings).not.toEqual([]));
  const start = performance.now();
  await redis.ask((client) => client.config("RESETSTAT"));
  await setTimeout(600);
  const refused = /total_error_replies:(\d+)/.exec(await redis.ask((client) => client.info("stats")))[1];
  expect(Number(refused)).toBeLessThan((performance.now() - start) / 50);
  expect(new Set(worker.warnings.map(({ message }) => message)).size).toBe(worker.warnings.length);
  expect(worker.warnings[0].message).toMatch(/NOPERM.*keeps trying/);
  await setRights("+@scripting");
  await until(async () =>
    expect(await new ClusterExecutor(asUser(redis)).map(scale, small, context)).toEqual([{ last: 6 }]),
  );
});

test("a fit outlasts a failover, during which its server is a replica", async () => {
  const [redis, other] = await Promise.all([
    startRedis("--dir", folder, "--dbfilename", "failover.rdb"),
    startRedis(),
  ]);
  const worker = await workerOn(redis.url);
  const gate = join(folder, "failover");
  const outputs = new ClusterExecutor(redis.url).map(awaitFile, callsOf(gate), context);
  await until(() => expect(worker.reports).toEqual(["started"]));
  await redis.ask((client) => client.replicaof("127.0.0.1", other.port));
  writeFileSync(gate, "");
  await until(() => expect(worker.warnings).toMatchObject([{ code: "CLUSTER_WAITING" }]));
  await setTimeout(600);
  await redis.ask((client) => client.replicaof("NO", "ONE"));
  expect(await outputs).toEqual(["there"]);
  expect(worker.warnings).toHaveLength(1);
});

test("a server that evicts keys is reported once to each, and nothing is printed", async () => {
  const printed = spyOnConsole();
  const redis = await startRedis("--maxmemory", "100mb", "--maxmemory-policy", "volatile-lru");
  const worker = await workerOn(redis.url, { concurrency: 2 });
  const warnings = [];
  const executor = new ClusterExecutor(redis.url, { onWarning: (warning) => warnings.push(warning) });
  await executor.countWorkers();
  await executor.map(scale, small, context);
  const once = [{ code: "CLUSTER_EVICTION", message: expect.stringContaining("volatile-lru") }];
  expect([worker.warnings, warnings, printed()]).toEqual([once, once, []]);
});

test("a worker that falls silent is no longer counted", async () => {
  const { port } = await startRedis();
  const [alive, dead] = [0, 1].map(() => new Redis({ host: "127.0.0.1", port }));
  const presences = [new Presence(alive, "tasks", 2), new Presence(dead, "tasks", 3)];
  atEnd(async () => {
    await Promise.all(presences.map((presence) => presence.leave()));
    alive.disconnect();
  });
  await Promise.all(presences.map((presence) => presence.enter()));
  expect(await countSlots(alive, "tasks")).toBe(5);
  dead.disconnect();
  await until(async () => expect(await countSlots(alive, "tasks")).toBe(2));
});

test("starting a worker can be given up", async () => {
  const redis = await startRedis();
  redis.freeze();
  await expect(workerOn(redis.url, { signal: AbortSignal.timeout(500) })).rejects.toMatchObject({
    name: "TimeoutError",
  });
});
