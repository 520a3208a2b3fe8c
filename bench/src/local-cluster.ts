import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { ROOT } from "./harness.js";

export interface LocalCluster {
  readonly url: string;
  /** A number from Redis's INFO, such as "used_memory_peak". */
  statistic(name: string): number;
}

async function freePort(): Promise<string> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return String(port);
}

/** Runs `work` beside a redis-server of its own on loopback, and worker processes of one thread each. */
export async function withLocalCluster<Result>(
  workers: number,
  folder: string,
  work: (cluster: LocalCluster) => Promise<Result>,
): Promise<Result> {
  const children: ChildProcess[] = [];
  const start = (command: string, words: readonly string[], greeting: string): Promise<void> =>
    new Promise((resolve, reject) => {
      const child = spawn(command, words, { cwd: folder });
      children.push(child);
      child.on("error", reject).on("exit", () => reject(new Error(`${command} ended early.`)));
      for (const stream of [child.stdout, child.stderr])
        stream.on("data", (text) => String(text).includes(greeting) && resolve());
    });

  const port = await freePort();
  const url = `redis://127.0.0.1:${port}`;
  const statistic = (name: string): number => {
    const info = execFileSync("redis-cli", ["-h", "127.0.0.1", "-p", port, "info"], { encoding: "utf8" });
    return Number(new RegExp(`^${name}:(.*)`, "m").exec(info)?.[1]);
  };
  try {
    await start("redis-server", ["--bind", "127.0.0.1", "--port", port, "--save", ""], "Ready to accept");
    const command = [join(ROOT, "packages/cli/bin/tabwise.js"), "worker", "--redis", url, "--threads", "1"];
    await Promise.all(
      Array.from({ length: workers }, () => start(process.execPath, command, "Waiting for tasks")),
    );
    return await work({ url, statistic });
  } finally {
    for (const child of children) child.kill("SIGKILL");
  }
}
