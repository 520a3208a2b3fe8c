import { resolve } from "node:path";
import { prepareChart } from "../charts.js";
import { type Command, defineCommand } from "../command.js";
import { quantifyFlags } from "../quantifying/flags.js";
import { describeShares, inGivenOrder } from "../quantifying/shares.js";
import { openTableFile } from "../tables.js";
import { asUsage, UsageError } from "../usage-error.js";

export const command: Command = defineCommand({
  operands: ["BATCH"],
  description: [
    "Estimates each class's share of BATCH, a table without labels, with a 95% interval.",
    "Unlike the naive count of predictions, it stays right when the shares differ from those in training.",
    "If the rows differ in more than their shares, it says so, and gives no interval.",
  ],
  example: "tabwise quantify this-month.csv --model churn.tabwise --by region",
  flags: quantifyFlags,

  async run([path], given, terminal): Promise<void> {
    const { by, period, method, ordered, joint, seed, strict, plot, save } = given;
    if (period && by === undefined) throw new UsageError("--period needs --by COLUMN, a column of dates.");
    if (save !== undefined && plot !== undefined && resolve(save) === resolve(plot))
      throw new UsageError("--plot and --save name the same file.");
    const inputs = [path, given.train, given.model].filter((name) => name !== undefined);
    const draw = plot === undefined ? undefined : await prepareChart(plot, inputs, terminal);
    const { openSource } = await import("../quantifying/sources.js");
    const quantifierFor = await openSource(path, given, terminal);
    const { file, options } = await openTableFile(path, given, terminal);
    const result = await asUsage(async () =>
      (await quantifierFor(file)).quantify(file, {
        by,
        period,
        method,
        ordered,
        joint,
        seed,
        strict,
        ...options("Estimating"),
      }),
    );
    const shown = inGivenOrder(result);
    if (draw) await draw((await import("../quantifying/plot.js")).chartOfShares(shown, period, terminal));
    if (given.json) return terminal.printJson(result);
    const saved = [
      ...(save === undefined ? [] : [`Saved the quantifier to ${save}`]),
      ...(plot === undefined ? [] : [`Saved the chart to ${plot}`]),
    ];
    return terminal.print([...describeShares(shown), ...(saved.length > 0 ? ["", ...saved] : [])]);
  },
});
