import { readFileSync } from "node:fs";
import { posix } from "node:path";

/** What Linux's control groups allow this process. Infinite where they set no limit. */
export interface ContainerLimits {
  readonly cores: number;
  readonly bytes: number;
}

function read(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

/** "max", -1 and a missing file all mean no limit. */
const limitOf = (value: number): number => (value > 0 ? value : Number.POSITIVE_INFINITY);

/** A group and those above it, whose limits hold too. In a container the path may be the host's, and only the last exists. */
function lineage(mount: string, group: string): string[] {
  const names = group.split("/").filter((name) => name !== "" && name !== "..");
  return Array.from({ length: names.length + 1 }, (_, depth) => posix.join(mount, ...names.slice(0, depth)));
}

/** Reads cgroup v1 and v2, at their usual mount points below `root`. */
export function containerLimits(root = "/"): ContainerLimits {
  const cores: number[] = [];
  const bytes: number[] = [];
  for (const line of read(posix.join(root, "proc/self/cgroup")).split("\n")) {
    const [, controllers, group] = /^\d+:([^:]*):(.*)$/.exec(line) ?? [];
    if (group === undefined) continue;
    for (const folder of lineage(posix.join(root, "sys/fs/cgroup", controllers), group)) {
      const numbers = (file: string): number[] => read(posix.join(folder, file)).split(" ").map(Number);
      const quotaFiles = controllers === "" ? ["cpu.max"] : ["cpu.cfs_quota_us", "cpu.cfs_period_us"];
      const memoryFiles = controllers === "" ? ["memory.max", "memory.high"] : ["memory.limit_in_bytes"];
      if (!["", "cpu", "memory"].some((name) => controllers.split(",").includes(name))) continue;
      const [quota, period] = quotaFiles.flatMap(numbers);
      cores.push(limitOf(quota / period));
      bytes.push(...memoryFiles.flatMap(numbers).map(limitOf));
    }
  }
  return { cores: Math.min(...cores), bytes: Math.min(...bytes) };
}
