import { fileURLToPath } from "node:url";
import { INSTRUCTION_SETS } from "../../src/cpu/native/addon.js";
import { openAddon } from "../../src/cpu/native/node.js";

export const folder = fileURLToPath(new URL("../../addon", import.meta.url));

/** One for each instruction set that this processor has. The addon matches the built package, and not its source. */
export const addons = (INSTRUCTION_SETS[process.arch] ?? []).flatMap(
  (set) => openAddon(folder, set).addon ?? [],
);

export function demandAddon({ skip }) {
  if (addons.length > 0) return;
  const why = `${openAddon(folder).reason} \`npm test\` builds it, given a C compiler.`;
  if (process.env.CI) throw new Error(why);
  skip(why);
}
