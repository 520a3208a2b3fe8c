import type { Drift } from "@tabwise/auto";
import { TabwiseError } from "@tabwise/core";
import { describeList, plural } from "@tabwise/core/toolkit";
import { prepareChart } from "../charts.js";
import { type Command, defineCommand } from "../command.js";
import { jsonFlag, single, toggle } from "../flags.js";
import { loadShareModel } from "../quantifying/load.js";
import { openTableFile, readerFlags } from "../tables.js";
import { alignColumns, shorten } from "../terminal/format.js";
import { asUsage } from "../usage-error.js";

function describeDrift({ rows, columns }: Drift): string[] {
  const moved = columns.filter(({ drifted }) => drifted);
  const among = `${plural(columns.length, "column")}, in ${plural(rows, "row")}`;
  if (moved.length === 0) return [`No drift in any of the ${among}.`];
  return [
    `Drift in ${moved.length} of the ${among}`,
    "",
    ...alignColumns(moved.map(({ name, reason }) => [shorten(name, 40), reason])),
  ];
}

export const command: Command = defineCommand({
  operands: ["MODEL", "FILE"],
  description: [
    "Ranks the columns in which the rows of FILE differ from those that the model was trained on.",
    "A change in the class shares alone is not drift. FILE needs no target, and may be - for standard input.",
  ],
  example: "tabwise drift churn.tabwise this-month.csv --strict",
  flags: {
    strict: toggle("End with status 1 if any column drifted"),
    plot: single("FILE", "Draw how far each column moved: .svg, .png, .pdf or .html"),
    json: jsonFlag,
    ...readerFlags,
  },

  async run([modelPath, path], flags, terminal): Promise<void> {
    const draw =
      flags.plot === undefined ? undefined : await prepareChart(flags.plot, [modelPath, path], terminal);
    const predictor = await loadShareModel(modelPath, {}, terminal.signal);
    const { file, options } = await openTableFile(path, flags, terminal);
    const result = await asUsage(() => predictor.drift(file, options("Comparing")));
    if (draw) await draw((await import("@tabwise/plot")).driftByColumn(result.columns));
    const saved = draw ? ["", `Saved the chart to ${flags.plot}`] : [];
    await (flags.json ? terminal.printJson(result) : terminal.print([...describeDrift(result), ...saved]));
    const moved = result.columns.flatMap(({ name, drifted }) => (drifted ? name : []));
    if (flags.strict && result.drifted)
      throw new TabwiseError("INVALID_INPUT", `The rows drifted in ${describeList(moved)}.`);
  },
});
