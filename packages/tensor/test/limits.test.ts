import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { CpuBackend } from "../src/cpu/cpu-backend.js";
import { Engine } from "../src/cpu/engine.js";
import { getBackend } from "../src/index.js";
import { identity, symmetricEigen } from "../src/linalg/eigen.js";
import { containerLimits } from "../src/platform/limits/node.js";
import { platform } from "../src/platform/node.js";
import { problem } from "./helpers.js";

function limitsWith(groups: string, files: Record<string, string>) {
  const root = mkdtempSync(join(tmpdir(), "tabwise-cgroup-"));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const all = [
    ["proc/self/cgroup", groups],
    ...Object.entries(files).map(([path, text]) => [`sys/fs/cgroup/${path}`, text]),
  ];
  for (const [path, text] of all) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), `${text}\n`);
  }
  return containerLimits(root);
}

describe("a container's limits", () => {
  test("in cgroup v2 are the tightest of a group and those above it", () => {
    const files = {
      ...{ "pod/cpu.max": "150000 100000", "pod/app/cpu.max": "max 100000" },
      ...{ "pod/memory.max": "max", "pod/app/memory.max": "536870912", "pod/app/memory.high": "max" },
    };
    expect(limitsWith("0::/pod/app", files)).toEqual({ cores: 1.5, bytes: 2 ** 29 });
  });

  test("in cgroup v1 are found although the path is the host's", () => {
    const files = {
      ...{ "cpu,cpuacct/cpu.cfs_quota_us": "200000", "cpu,cpuacct/cpu.cfs_period_us": "100000" },
      "memory/memory.limit_in_bytes": "1073741824",
    };
    const groups = "5:cpu,cpuacct:/docker/a1\n4:memory:/docker/a1\n1:name=systemd:/docker/a1";
    expect(limitsWith(groups, files)).toEqual({ cores: 2, bytes: 2 ** 30 });
  });

  test("are infinite where none is set", () => {
    const none = { cores: Number.POSITIVE_INFINITY, bytes: Number.POSITIVE_INFINITY };
    expect(
      limitsWith("3:cpu:/", { "cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000" }),
    ).toEqual(none);
    expect(limitsWith("", {})).toEqual(none);
  });
});

describe("where memory is refused", () => {
  afterEach(() => vi.restoreAllMocks());

  function solveGranting(grants: (request: WebAssembly.MemoryDescriptor) => boolean) {
    const { Memory } = WebAssembly;
    // biome-ignore lint/complexity/useArrowFunction: it is called with `new`.
    vi.spyOn(WebAssembly, "Memory").mockImplementation(function (request) {
      if (!grants(request)) throw new RangeError("could not allocate memory");
      return new Memory(request);
    });
    const engine = new Engine(platform, 2, false);
    return { engine, solving: new CpuBackend(engine, 2 ** 31).kernelSolve(problem(700, 4)) };
  }

  test.each([
    ["a smaller one", ({ maximum }) => maximum <= 2 ** 14, { threads: 2, capacity: 2 ** 30 }],
    ["one that is not shared", ({ shared }) => !shared, { threads: 1 }],
  ])("%s gives the same result", async (_, grants, facts) => {
    const wanted = await (await getBackend("cpu", { fma: false })).kernelSolve(problem(700, 4));
    const { engine, solving } = solveGranting(grants);
    expect(await solving).toEqual(wanted);
    expect(engine).toMatchObject(facts);
  });

  test("a large decomposition runs in plain code", async () => {
    await solveGranting(() => false).solving.catch(() => undefined);
    expect((await symmetricEigen(identity(200))).values).toEqual(new Float64Array(200).fill(1));
  });

  test("with none at all, the error says what to do", async () => {
    await expect(solveGranting(() => false).solving).rejects.toMatchObject({
      code: "BACKEND_FAILURE",
      message: expect.stringContaining("ulimit -v"),
    });
  });
});
