import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { demandAddon } from "./addons.js";

const script = fileURLToPath(new URL("../../../../scripts/native/build.js", import.meta.url));

test.for([
  ["is missing", "no-such-compiler", /no C compiler was found/],
  ["fails", process.execPath, /the C compiler failed/],
])("where the compiler %s, the build says so and succeeds", ([, compiler, why], context) => {
  demandAddon(context);
  const work = mkdtempSync(join(tmpdir(), "tabwise-build-"));
  onTestFinished(() => rmSync(work, { recursive: true }));
  const env = { ...process.env, CC: compiler, TABWISE_ADDON_CACHE: join(work, "cache") };
  const { status, stderr } = spawnSync(process.execPath, [script, "--out", join(work, "addon")], {
    env,
    encoding: "utf8",
  });
  expect(status).toBe(0);
  expect(stderr.replace("Compiling the native addon…\n", "").trim().split("\n")).toEqual([
    expect.stringMatching(why),
  ]);
  expect(existsSync(join(work, "addon"))).toBe(false);
});
