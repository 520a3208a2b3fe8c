import { createWriteStream, fstatSync } from "node:fs";
import { constants } from "node:os";
import type { Writable } from "node:stream";
import { run } from "./run.js";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** How long interrupted work has to clean up. Opening a pipe that nobody writes to cannot be aborted at all. */
const [GRACE_STEPS, STEP_MILLISECONDS] = [8, 100];

/** Counts steps, since the clock also runs while a busy machine gives this process no time to clean up. */
function afterGrace(callback: () => void, steps = GRACE_STEPS): void {
  setTimeout(steps > 1 ? (): void => afterGrace(callback, steps - 1) : callback, STEP_MILLISECONDS);
}

/** Into a file, `process.stdout` takes a write that a full disk has cut short for a success. */
function standardOutput(): Writable {
  // After a plain fstatSync of a pipe, Node stops following the links that pnpm installs packages by.
  const isFile = fstatSync(1, { bigint: true }).isFile();
  return isFile ? createWriteStream("", { fd: 1, autoClose: false }) : process.stdout;
}

/** Runs the tabwise command with this process's arguments, streams and signals, and sets its exit status. */
export async function main(): Promise<void> {
  const controller = new AbortController();
  let received: (typeof SIGNALS)[number] | undefined;
  // Dying of the signal, rather than exiting, is what tells a shell to stop the rest of a script.
  const die = (signal: (typeof SIGNALS)[number]): void => {
    process.exitCode = 128 + constants.signals[signal];
    process.removeAllListeners(signal);
    // Windows cannot raise SIGHUP, and ends a process with status 1 for the others.
    if (process.platform === "win32") process.exit();
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) {
    process.on(signal, () => {
      received ??= signal;
      controller.abort();
      afterGrace(() => die(signal));
    });
  }
  const { stderr, argv, env } = process;
  const stdout = standardOutput();
  process.exitCode = await run(argv.slice(2), { stdout, stderr, env, signal: controller.signal });
  if (received) die(received);
}
