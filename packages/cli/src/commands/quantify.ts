import { resolve } from "node:path";
import { writeFileAtomic } from "@tabwise/core/node";
import { describe } from "@tabwise/core/toolkit";
import type { TableFile } from "@tabwise/datasets/internal";
import { type Command, defineCommand } from "../command.js";
import { checkOutput } from "../output-file.js";
import { type Given, quantifyFlags } from "../quantifying/flags.js";
import { type Group, readGroups } from "../quantifying/groups.js";
import { describeShares, estimateShares, type Result } from "../quantifying/shares.js";
import { openSource } from "../quantifying/sources.js";
import { assertHasRows, openTableFile, readFeatures, resolveColumn } from "../tables.js";
import type { Terminal } from "../terminal/terminal.js";
import { UsageError } from "../usage-error.js";

async function groupsOf(file: TableFile, by: string, given: Given, terminal: Terminal): Promise<Group[]> {
  const groups = await readGroups(file, by, given.period);
  const lone = groups.filter(({ rows }) => rows.length === 1).length;
  if (lone > 10 && lone > groups.length / 2) {
    terminal.warn(
      `${lone} groups of ${describe(by)} have a single row, which says little. For dates, use --period.`,
    );
  }
  return groups;
}

/** Refuses a bad path or a missing package before the long work. Vega is slow to load, so only --plot does. */
async function makePlotter(
  plot: string,
  batchPath: string,
  given: Given,
  terminal: Terminal,
): Promise<(result: Result, by: string | undefined) => Promise<void>> {
  await checkOutput(
    plot,
    [batchPath, given.train, given.model].filter((name) => name !== undefined),
    "--plot",
  );
  if (given.save !== undefined && resolve(given.save) === resolve(plot))
    throw new UsageError("--plot and --save name the same file.");
  const { checkFormat, drawShares } = await import("../quantifying/plot.js");
  await checkFormat(plot);
  return (result, by) => drawShares(plot, result, { by, period: given.period }, terminal);
}

export const command: Command = defineCommand({
  operands: ["BATCH"],
  description: [
    "Estimates each class's share of BATCH, a table without labels, with a 95% interval.",
    "Unlike the naive count of predictions, it stays right when the shares differ from those in training.",
  ],
  example: "tabwise quantify this-month.csv --train labelled.csv --target churned --by region",
  flags: quantifyFlags,

  async run([path], given, terminal): Promise<void> {
    if (given.period && given.by === undefined)
      throw new UsageError("--period needs --by COLUMN, a column of dates.");
    const draw = given.plot === undefined ? undefined : await makePlotter(given.plot, path, given, terminal);
    const source = await openSource(path, given, terminal);
    const file = await openTableFile(path, given, terminal);
    const by = given.by === undefined ? undefined : resolveColumn(file, given.by, "--by");
    const batch = await readFeatures(file, source.features);
    assertHasRows(batch, path);
    const groups = by === undefined ? undefined : await groupsOf(file, by, given, terminal);
    const quantifier = await source.fitted(batch);
    // At once, so that nothing that follows can lose the fit.
    if (given.save !== undefined)
      await writeFileAtomic(given.save, quantifier.save(), { signal: terminal.signal });
    const result = await estimateShares(quantifier, batch, groups, given.seed, terminal);
    await draw?.(result, by);
    if (given.json) return terminal.printJson(result);
    const saved = [
      ...(given.save === undefined ? [] : [`Saved the quantifier to ${given.save}`]),
      ...(given.plot === undefined ? [] : [`Saved the chart to ${given.plot}`]),
    ];
    return terminal.print([...describeShares(result, by), ...(saved.length > 0 ? ["", ...saved] : [])]);
  },
});
