import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { emptyFolder, shared } from "./tools.js";

/** Options for a test that needs Redis. In CI it runs, and so fails, without it. */
export const needsRedis = {
  skip:
    !process.env.CI && !!spawnSync("redis-server", ["--version"]).error && "redis-server is not installed",
};

/** Starts a program that stays in the background until this process ends, and waits for it to print `ready`. */
export async function startService(program, words, cwd, ready) {
  const child = spawn(program, words, { cwd, stdio: ["ignore", "pipe", "pipe"] });
  const service = { log: "", stop: () => void child.kill("SIGKILL") };
  process.on("exit", service.stop);
  await new Promise((resolve, reject) => {
    child.on("error", reject).on("close", () => reject(new Error(`${program} ended early: ${service.log}`)));
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (text) => {
        service.log += text;
        if (service.log.includes(ready)) resolve(undefined);
      });
    }
  });
  for (const handle of [child, child.stdout, child.stderr]) Reflect.get(handle, "unref").call(handle);
  return service;
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  await once(server.close(), "close");
  return port;
}

/** The URL of a server of the tests' own, on loopback. */
export const redis = shared(async () => {
  const port = await freePort();
  const settings = ["--bind", "127.0.0.1", "--port", String(port), "--save", ""];
  await startService("redis-server", settings, emptyFolder("redis"), "Ready to accept connections");
  return `redis://127.0.0.1:${port}`;
});
