import { type ChildProcessWithoutNullStreams, spawn, spawnSync } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { Redis } from "ioredis";
import { beforeEach, expect, vi } from "vitest";

const endings = [];

/** Each file that uses these helpers passes this to `afterAll`. */
export async function endAll() {
  for (const ending of endings.splice(0).reverse()) await ending();
}

/** Runs after the file's tests, which may be concurrent. */
export const atEnd = (ending) => void endings.push(ending);

/** Skips the tests of a file that needs this program and lacks it, but fails them in CI. */
export function needs(program: string) {
  const isMissing = spawnSync(program, ["--version"]).error !== undefined;
  beforeEach(({ skip }) => {
    if (isMissing && process.env.CI) throw new Error(`${program} is not installed.`);
    if (isMissing) skip(`${program} is not installed.`);
  });
}

/** Below the ports that the system hands out, so that no connection takes it while no server is on it. */
export async function freePort() {
  const port = randomInt(10_000, 32_000);
  const server = createServer().listen(port, "127.0.0.1");
  try {
    await once(server, "listening");
  } catch (error) {
    if (error.code === "EADDRINUSE") return freePort();
    throw error;
  }
  await once(server.close(), "close");
  return port;
}

export const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 20 });

const LIFETIMES = `
  local pairs = {}
  for i, key in ipairs(redis.call("KEYS", "*")) do pairs[i] = { key, redis.call("PTTL", key) } end
  return pairs`;

/** A server of the test's own, on loopback, that keeps nothing on disk. */
export async function startRedis(...flags: string[]) {
  const port = await freePort();
  let child: ChildProcessWithoutNullStreams;
  async function start() {
    const settings = ["--bind", "127.0.0.1", "--port", String(port), "--save", "", "--dir", tmpdir()];
    child = spawn("redis-server", [...settings, ...flags]);
    let log = "";
    child.stdout.on("data", (text) => (log += text));
    await until(() => expect(log).toContain("Ready to accept connections"));
  }
  async function stop() {
    if (child.kill("SIGKILL")) await once(child, "exit");
  }
  async function ask(question) {
    const client = new Redis({ host: "127.0.0.1", port, enableReadyCheck: false });
    try {
      return await question(client);
    } finally {
      client.disconnect();
    }
  }
  /** Each key's seconds to live, all at one instant. */
  const lifetimes = async () =>
    Object.fromEntries(
      (await ask((client) => client.eval(LIFETIMES, 0))).map(([key, left]) => [
        key,
        left < 0 ? Infinity : left / 1000,
      ]),
    );
  atEnd(stop);
  await start();
  // A running worker renews these keys for itself, and removes them when it stops.
  const keys = async () =>
    (await ask((client) => client.keys("*"))).filter((key) => !/:(stalled-check|workers)$/.test(key));
  return {
    url: `redis://127.0.0.1:${port}`,
    port,
    start,
    stop,
    ask,
    keys,
    lifetimes,
    freeze: () => child.kill("SIGSTOP"),
  };
}
