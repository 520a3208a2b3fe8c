import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { TABWISE } from "./commands.js";

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

/** The processes that run beside a page's snippets. */
export class Services {
  readonly #folder: string;
  readonly #children: ChildProcess[] = [];

  constructor(folder: string) {
    this.#folder = folder;
  }

  #start(program: string, args: readonly string[], readyText: string): Promise<void> {
    const child = spawn(program, args, { cwd: this.#folder, timeout: 300_000 });
    this.#children.push(child);
    let log = "";
    return new Promise((resolve, reject) => {
      for (const stream of [child.stdout, child.stderr]) {
        stream.on("data", (text) => {
          log += text;
          if (log.includes(readyText)) resolve();
        });
      }
      child.on("error", reject).on("close", () => reject(new Error(`It did not start: ${log.trim()}`)));
    });
  }

  startRedis(port: number): Promise<void> {
    const args = ["--bind", "127.0.0.1", "--port", String(port), "--save", ""];
    return this.#start("redis-server", args, "Ready to accept connections");
  }

  /** `args` are those of a `tabwise worker` command. */
  startWorker(args: readonly string[]): Promise<void> {
    return this.#start(process.execPath, [TABWISE, ...args], "Waiting for tasks");
  }

  async stop(): Promise<void> {
    for (const child of this.#children.toReversed()) if (child.kill()) await once(child, "close");
  }
}
