import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { ClusterExecutor } from "@tabwise/cluster";
import { LabelledCollection } from "@tabwise/core";
import { Ensemble, GridSearchQ, PACC } from "@tabwise/quantify";
import { AutoXRFMRegressor, XRFMClassifier, XRFMRegressor } from "@tabwise/xrfm";
import { afterAll, describe, expect, test } from "vitest";
import { atEnd, endAll, freePort, needs, startRedis, until } from "../../cluster/test/redis.js";
import { digest, gatedSplit, X, y } from "./fit-data.js";
import { BINARY, csvOf, people, scratch, tabwise } from "./helpers.js";

// These run the built command, so they need `npm run build` first.
const { save, path } = scratch();
afterAll(endAll);
const training = save(csvOf(people(200)));

function startNode(words: string[], env = {}) {
  const child = spawn(process.execPath, words, { env: { ...process.env, ...env } });
  atEnd(() => child.kill("SIGKILL"));
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  const stop = (signal) => child.kill(signal) && once(child, "close");
  return {
    child,
    stop,
    forget: () => (log = ""),
    log: () => log,
    count: (text) => log.split(text).length - 1,
  };
}

/** Each worker's splits below the root wait until `open` is called. */
async function startWorkers(count: number, url: string, { env = {}, stallTimeout = "30" } = {}) {
  const gate = path();
  const flags = ["--threads", "1", "--stall-timeout", stallTimeout, "--import", gatedSplit.module];
  const workers = Array.from({ length: count }, () =>
    startNode([BINARY, "worker", "--redis", url, ...flags], { GATE: gate, ...env }),
  );
  for (const { log } of workers) await until(() => expect(log()).toContain("Waiting for tasks"));
  const total = (text) => workers.reduce((sum, worker) => sum + worker.count(text), 0);
  return {
    workers,
    total,
    open: () => writeFileSync(gate, ""),
    reset() {
      rmSync(gate, { force: true });
      for (const { forget } of workers) forget();
    },
    /** The root is split, and each worker is in the middle of a task. */
    blocked: () => until(() => expect(total("split started")).toBeGreaterThan(count)),
  };
}

const GATED = { maxLeafSize: 150, iters: 1, splitMethod: gatedSplit };
const fitted = async (executor, options = GATED, run = {}) =>
  digest(await new XRFMRegressor({ ...options, executor }).fit(X, y, run));
const driver = (url, options = {}) =>
  new ClusterExecutor(url, { kinds: [gatedSplit, XRFMClassifier], ...options });

async function startCluster() {
  const redis = await startRedis();
  return { redis, ...(await startWorkers(1, redis.url)) };
}

let shared: ReturnType<typeof startCluster> | undefined;

/** One Redis with one worker, which takes seconds to start, for several tests. Each finds the gate shut and the log empty. */
async function sharedCluster() {
  shared ??= startCluster();
  const cluster = await shared;
  cluster.reset();
  return cluster;
}

describe("with Redis", () => {
  needs("redis-server");

  test("two worker processes give the inline models, to several fits at once, and leave no key", async () => {
    const redis = await startRedis();
    const { workers, open } = await startWorkers(2, redis.url);
    open();
    const data = new LabelledCollection(
      X,
      y.map((value) => value > 0),
    );
    const paramGrid = { "classifier.C": [0.01, 1] };
    const plain = (executor) => fitted(executor, { maxLeafSize: 150, iters: 1 });
    // The first two are the same fit, and so share their jobs. Each clears up while the others still run.
    const fits = [
      plain,
      plain,
      async (executor) =>
        digest(
          await new AutoXRFMRegressor({ nHyperoptSteps: 6, nCv: 2, executor }).fit(
            X.slice(0, 150),
            y.slice(0, 150),
          ),
        ),
      (executor) => fitted(executor, { maxLeafSize: 150, iters: 2, nTrees: 2, fma: false }),
      async (executor) =>
        digest(await new GridSearchQ(new PACC(), { paramGrid, sampleSize: 50, executor }).fit(data)),
      async (executor) =>
        digest(
          await new Ensemble(new PACC(new XRFMClassifier({ iters: 0 })), { size: 2, executor }).fit(data),
        ),
    ];
    const spread = await Promise.all(
      fits.map((each) => {
        const executor = driver(redis.url);
        return each(executor).finally(() => executor.clear());
      }),
    );
    expect(spread).toEqual(await Promise.all(fits.map((each) => each(undefined))));
    for (const worker of workers) expect(worker.count("finished")).toBeGreaterThan(0);

    const [local, remote] = [path(), path()];
    await tabwise("fit", training, "--target", "bought", "--no-tune", "--out", local);
    const result = await tabwise(
      "fit",
      training,
      "--target",
      "bought",
      "--no-tune",
      "--out",
      remote,
      "--redis",
      redis.url,
    );
    expect([result.status, result.err]).toEqual([0, ""]);
    expect(readFileSync(remote).equals(readFileSync(local))).toBe(true);

    await Promise.all(workers.map(({ stop }) => stop("SIGTERM")));
    expect(await redis.ask((client) => client.keys("*"))).toEqual([]);
  });

  test("the task of a worker that is killed goes to the other", async () => {
    const redis = await startRedis();
    const { workers, open, blocked } = await startWorkers(2, redis.url, { stallTimeout: "1.5" });
    const executor = driver(redis.url);
    const model = fitted(executor);
    await blocked();
    await workers[0].stop("SIGKILL");
    open();
    expect(await model).toBe(await fitted(undefined));
    await executor.clear();
    await until(async () => expect(await redis.keys()).toEqual([]));
  });

  test("a fit survives a restart of Redis that loses everything", async () => {
    const { redis, workers, open, blocked } = await sharedCluster();
    const executor = driver(redis.url);
    const model = fitted(executor);
    await blocked();
    await redis.stop();
    await until(() => expect(workers[0].log()).toContain("warning: Lost Redis"));
    await redis.start();
    open();
    expect(await model).toBe(await fitted(undefined));
    await executor.clear();
    await until(async () => expect(await redis.keys()).toEqual([]));
  });

  /** The same fit, in a process of its own. */
  const driverScript = (url, options) => [
    "--input-type=module",
    "-e",
    `import { ClusterExecutor } from ${JSON.stringify(new URL("../../cluster/dist/index.js", import.meta.url))};
    import { XRFMRegressor } from ${JSON.stringify(new URL("../../xrfm/dist/index.js", import.meta.url))};
    import { gatedSplit } from ${JSON.stringify(gatedSplit.module)};
    const executor = new ClusterExecutor("${url}", { kinds: [gatedSplit, XRFMRegressor], ...${JSON.stringify(options)} });
    const model = new XRFMRegressor({ ...${JSON.stringify(GATED)}, splitMethod: gatedSplit, executor });
    await model.fit(${JSON.stringify(X)}, ${JSON.stringify(y)});`,
  ];

  test("a driver that is killed, then one that is aborted, leave their finished tasks to the next", async () => {
    const { redis, open, blocked, total } = await sharedCluster();
    const killed = startNode(driverScript(redis.url, {}));
    await blocked();
    await killed.stop("SIGKILL");
    open();
    await until(() => expect(total("split finished")).toBe(2));

    const controller = new AbortController();
    const run = {
      signal: controller.signal,
      onProgress: ({ stage }) => stage === "fit" && controller.abort("stopped"),
    };
    await expect(fitted(driver(redis.url), GATED, run)).rejects.toBe("stopped");

    const executor = driver(redis.url);
    expect(await fitted(executor)).toBe(await fitted(undefined));
    expect(total("split finished")).toBe(3);
    await executor.clear();
    await until(async () => expect(await redis.keys()).toEqual([]));
  });

  test("all that is left when driver and worker both die expires", async () => {
    const { redis, workers, blocked } = await sharedCluster();
    shared = undefined;
    const killed = startNode(driverScript(redis.url, { keepFor: 600 }));
    await blocked();
    await Promise.all([killed, ...workers].map(({ stop }) => stop("SIGKILL")));
    const lifetimes = await redis.lifetimes();
    expect(lifetimes).toHaveProperty(["tabwise:tasks:active"]);
    expect(Object.entries(lifetimes).filter(([, seconds]) => seconds > 600)).toEqual([]);
  });

  describe("and TLS", () => {
    needs("openssl");

    test("a worker needs the server's certificate, and takes its password from the environment", async () => {
      const [key, certificate, port] = [path(), path(), await freePort()];
      const subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"];
      const keyType = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"];
      spawnSync("openssl", ["req", "-x509", ...keyType, ...subject, "-keyout", key, "-out", certificate]);
      const tls = ["--tls-port", String(port), "--tls-cert-file", certificate, "--tls-key-file", key];
      await startRedis(...tls, "--tls-auth-clients", "no", "--requirepass", "s3cret");
      const refused = await tabwise("worker", "--redis", `rediss://:s3cret@127.0.0.1:${port}`);
      expect([refused.status, refused.err]).toEqual([1, expect.stringMatching(/self.signed certificate/)]);
      const env = { NODE_EXTRA_CA_CERTS: certificate, TABWISE_REDIS_PASSWORD: "s3cret" };
      const { workers } = await startWorkers(1, `rediss://127.0.0.1:${port}`, { env });
      expect(refused.err + workers[0].log()).not.toContain("s3cret");
    });
  });
});

test("without Redis, both commands fail with one line that hides the password", async () => {
  const [port, out] = [await freePort(), path()];
  const url = `redis://:s3cret@127.0.0.1:${port}`;
  for (const words of [["worker"], ["fit", training, "--target", "bought", "--out", out]]) {
    const { status, err } = await tabwise(...words, "--redis", url);
    expect([status, err]).toEqual([
      1,
      `error: Cannot use Redis at 127.0.0.1:${port}: connect ECONNREFUSED 127.0.0.1:${port}.\n`,
    ]);
  }
  expect(existsSync(out)).toBe(false);
});

test("wrong usage is refused before any connection", async () => {
  const url = `redis://:s3cret@127.0.0.1:${await freePort()}`;
  for (const [words, message] of [
    [["worker"], "--redis URL is required"],
    [["worker", url], "goes after --redis"],
    [["worker", "--redis", "s3cret"], "must have the form"],
    [["worker", "--redis", url, "--import", path("absent.js")], "cannot import"],
    [["worker", "--redis", url, "--queue", "a:b"], "queue must be"],
    [["fit", training, "--target", "bought", "--queue", "mine"], "--queue needs --redis"],
  ]) {
    const { status, err } = await tabwise(...words);
    expect([status, err, err.includes("s3cret")]).toEqual([2, expect.stringContaining(message), false]);
  }
});
