import { describeBytes } from "@tabwise/core/toolkit";
import { type Command, defineCommand } from "../command.js";
import { jsonFlag } from "../flags.js";
import { computeFlags } from "../models.js";
import { alignColumns } from "../terminal/format.js";

const INSTRUCTIONS = {
  avx512: "native code with AVX-512",
  avx2: "native code with AVX2",
  neon: "native code with NEON",
  wasm: "WebAssembly",
};

export const command: Command = defineCommand({
  operands: [],
  description: [
    "Shows the instructions, threads and memory that a fit will use on this machine, and which backends can start.",
  ],
  example: "tabwise doctor --json",
  flags: { json: jsonFlag, threads: computeFlags.threads, "memory-budget": computeFlags["memory-budget"] },

  async run(_, flags, terminal): Promise<void> {
    const { describeMachine } = await import("@tabwise/tensor");
    const report = await describeMachine({ threads: flags.threads, memoryBudget: flags["memory-budget"] });
    if (flags.json) return terminal.printJson(report);
    const { cpu, memoryBudget, backends } = report;
    return terminal.print([
      ...alignColumns([
        ["CPU", `${INSTRUCTIONS[cpu.instructions]}. ${cpu.reason}`],
        ["Threads", String(cpu.threads)],
        ["Memory budget", describeBytes(memoryBudget)],
      ]),
      "",
      "Backends",
      ...alignColumns(
        backends.map(({ name, available, reason = "" }) => [
          "",
          name,
          available ? "available" : `not available. ${reason}`,
        ]),
      ),
    ]);
  },
});
