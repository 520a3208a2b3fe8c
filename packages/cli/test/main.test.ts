import { afterEach, expect, test, vi } from "vitest";
import { main } from "../src/index.js";
import { scratch } from "./helpers.js";

const { save } = scratch();
const { argv } = process;

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const listeners = SIGNALS.map((signal) => process.listeners(signal));

afterEach(() => {
  for (const [i, signal] of SIGNALS.entries()) {
    process.removeAllListeners(signal);
    for (const listener of listeners[i]) process.on(signal, listener);
  }
  Object.assign(process, { argv, exitCode: undefined });
  vi.restoreAllMocks();
  vi.useRealTimers();
});

test.skipIf(process.platform === "win32")("work that does not stop is ended within a second", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout"] });
  const kill = vi.spyOn(process, "kill").mockReturnValue(true);
  vi.spyOn(process.stderr, "write").mockReturnValue(true);
  process.argv = ["node", "tabwise", "inspect", save("a\n1\n")];
  const running = main();
  process.emit("SIGTERM", "SIGTERM");
  vi.advanceTimersByTime(999);
  expect(kill.mock.calls).toEqual([[process.pid, "SIGTERM"]]);
  await running;
});

// Windows cannot raise a signal, so there the command exits.
test.skipIf(process.platform === "win32").each(["SIGINT", "SIGTERM"] as const)(
  "%s stops the command, and is raised again",
  async (signal) => {
    vi.useFakeTimers({ toFake: ["setTimeout"] });
    const kill = vi.spyOn(process, "kill").mockReturnValue(true);
    const told = vi.spyOn(process.stderr, "write").mockReturnValue(true);
    process.argv = ["node", "tabwise", "inspect", save("a\n1\n")];
    const running = main();
    process.emit(signal, signal);
    await running;
    expect(told.mock.calls).toEqual([["Interrupted.\n"]]);
    expect(kill.mock.calls).toEqual([[process.pid, signal]]);
    expect(process.listenerCount(signal)).toBe(0);
  },
);
