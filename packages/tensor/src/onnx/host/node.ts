import { spawn } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import type { Socket } from "node:net";
import { dirname, join } from "node:path";
import { findInstalled } from "../../platform/packages/node.js";
import type { Host, Reply, Request, Server } from "./host.js";
import { createHandler } from "./serve.js";

// ONNX Runtime gets a process, not a thread: a run cannot be interrupted except by ending its process, its
// telemetry is turned off by a variable that a thread cannot set, and it logs straight to standard error.

const KEPT_LOG_CHARACTERS = 600;

const entryPoint = (): string | undefined => findInstalled("onnxruntime-node");

/** The library lies beside the binding, in bin/napi-vN/PLATFORM/ARCHITECTURE. */
function hasCudaLibrary(entry: string): boolean {
  const bin = join(dirname(entry), "..", "bin");
  const filesIn = (folder: string): string[] => (existsSync(folder) ? readdirSync(folder) : []);
  return filesIn(bin).some((version) =>
    filesIn(join(bin, version, process.platform, process.arch)).some((file) =>
      file.includes("providers_cuda"),
    ),
  );
}

function start(): Server {
  const source = `const handle = (${createHandler})(require(${JSON.stringify(entryPoint())}));
    process.on("message", async (request) => process.send(await handle(request)));`;
  const child = spawn(process.execPath, ["--input-type=commonjs", "--eval", source], {
    stdio: ["ignore", "ignore", "pipe", "ipc"],
    serialization: "advanced",
    windowsHide: true,
    env: {
      // Otherwise NVIDIA's libraries round the factors of a float32 product to 10 bits.
      NVIDIA_TF32_OVERRIDE: "0",
      ...process.env,
      // The parent's loaders and debuggers are of no use here.
      ...{ NODE_OPTIONS: "", ELECTRON_RUN_AS_NODE: "1", ORT_DISABLE_TELEMETRY: "1" },
    },
  });
  let log = "";
  let isAlive = true;
  let pending: { resolve(reply: Reply): void; reject(error: Error): void } | undefined;

  function setBusy(isBusy: boolean): void {
    // In Bun, only the child itself has these.
    for (const handle of [child, child.channel, child.stderr as Socket | null])
      handle?.[isBusy ? "ref" : "unref"]?.();
  }
  function stop(): void {
    isAlive = false;
    process.off("exit", stop);
    child.kill("SIGKILL");
  }
  function fail(error: Error): void {
    stop();
    pending?.reject(error);
  }

  process.on("exit", stop);
  child.stderr?.on("data", (text) => {
    log = (log + text).slice(-KEPT_LOG_CHARACTERS);
  });
  child.on("error", fail);
  child.on("close", (status, signal) =>
    fail(new Error(`its process ended with ${signal ?? `status ${status}`}. ${log}`.trim())),
  );
  child.on("message", (reply: Reply) => {
    setBusy(false);
    pending?.resolve(reply);
  });
  return {
    stop,
    get isAlive(): boolean {
      return isAlive && child.connected;
    },
    ask: (request: Request) =>
      new Promise((resolve, reject) => {
        pending = { resolve, reject };
        setBusy(true);
        // A failed write means that the process has ended, which "close" reports with the cause.
        child.send(request, () => undefined);
      }),
  };
}

export const host: Host = {
  start,
  obstacle(needsCuda: boolean): string | undefined {
    if (process.platform === "darwin" && process.arch === "x64")
      return "onnxruntime-node has no binary for Intel Macs";
    const entry = entryPoint();
    if (entry === undefined) return "onnxruntime-node is not installed";
    return needsCuda && !hasCudaLibrary(entry)
      ? "onnxruntime-node is installed without its CUDA library"
      : undefined;
  },
};
