import { spawn } from "node:child_process";
import { once } from "node:events";

/** Starts a program in a process group of its own, which `stop` ends. `failure` rejects if it ends before that. */
export function start(program, words, options) {
  const child = spawn(program, words, {
    ...options,
    env: { ...process.env, ...options.env },
    detached: true,
  });
  let log = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (text) => {
      log += text;
    });
  }
  const ended = once(child, "exit");
  const failure = ended.then(([status]) => {
    throw new Error(`${program} ended with status ${status}:\n${log}`);
  });
  failure.catch(() => undefined);
  return {
    failure,
    /** Resolves to the first match in its output. */
    async said(pattern) {
      while (!pattern.test(log)) await Promise.race([once(child.stdout, "data"), failure]);
      return log.match(pattern) ?? [];
    },
    async stop() {
      if (child.pid === undefined || child.exitCode !== null || child.signalCode !== null) return;
      process.kill(-child.pid, "SIGTERM");
      await ended;
    },
  };
}
