import { type ChildProcessWithoutNullStreams, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { Redis } from "ioredis";
import { afterAll, beforeEach, expect, vi } from "vitest";

const endings = [];
afterAll(async () => {
  for (const ending of endings.reverse()) await ending();
});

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

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

export const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 20 });

const LASTING_KEYS = `
  local lasting = {}
  for _, key in ipairs(redis.call("KEYS", "*")) do
    if redis.call("PTTL", key) == -1 then lasting[#lasting + 1] = key end
  end
  return lasting`;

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
    const client = new Redis({ host: "127.0.0.1", port });
    try {
      return await question(client);
    } finally {
      client.disconnect();
    }
  }
  /** The keys with no expiry, at one instant. */
  const lastingKeys = () => ask((client) => client.eval(LASTING_KEYS, 0));
  atEnd(stop);
  await start();
  // A running worker renews this one key for itself, and removes it when it stops.
  const keys = async () =>
    (await ask((client) => client.keys("*"))).filter((key) => !key.endsWith(":stalled-check"));
  return {
    url: `redis://127.0.0.1:${port}`,
    port,
    start,
    stop,
    ask,
    keys,
    lastingKeys,
    freeze: () => child.kill("SIGSTOP"),
  };
}
