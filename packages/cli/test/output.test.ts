import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { shellWord, toJson } from "../src/terminal/format.js";
import { Terminal } from "../src/terminal/terminal.js";
import { screen } from "./helpers.js";

afterEach(() => vi.useRealTimers());

const text = fc.string({
  unit: fc.constantFrom(..."a1=+-@,;\"'$`\\! \n\x1b\x9b\u202e"),
  minLength: 1,
  maxLength: 6,
});

test("JSON is safe for a screen and loses nothing", () => {
  fc.assert(
    fc.property(text, (label) => {
      expect(toJson(label)).toMatch(/^[ -~]+$/);
      expect(JSON.parse(toJson(label))).toBe(label);
    }),
    { seed: 1 },
  );
});

test("a suggested value survives the shell", ({ skip }) => {
  skip(process.platform === "win32", "there is no POSIX shell");
  const words = ["a b", "it's", '5"', "$5", "it's $5", "a;b", "#1", "?", "a\\b"];
  const { stdout } = spawnSync("sh", ["-c", `printf '%s\\n' ${words.map(shellWord).join(" ")}`], {
    encoding: "utf8",
  });
  expect(stdout.trimEnd().split("\n")).toEqual(words);
});

test.each([
  [true, "xterm", /^\r.\[KFitting \[#{15}-{15}\] {2}50% {2}0 s\r.\[Kwarning: careful\n$/],
  [true, "dumb", /^warning: careful\n$/],
  [false, "xterm", /^warning: careful\n$/],
])("the progress bar, with isTTY %s and TERM %s", (isTTY, TERM, expected) => {
  vi.useFakeTimers();
  const stderr = screen(isTTY);
  const terminal = new Terminal({
    stdout: screen(),
    stderr,
    env: { TERM },
    signal: new AbortController().signal,
  });
  terminal.during("Fitting").onProgress({ stage: "fit", fraction: 0.5 });
  vi.advanceTimersByTime(250);
  terminal.warn({ code: "CARE", message: "careful" });
  vi.advanceTimersByTime(1000);
  expect(stderr.text()).toMatch(expected);
});
