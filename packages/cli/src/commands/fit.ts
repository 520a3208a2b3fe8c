import { basename } from "node:path";
import type { Predictor } from "@tabwise/auto";
import { writeFileAtomic } from "@tabwise/core/node";
import type { FeatureImportance } from "@tabwise/xrfm";
import { type Command, defineCommand } from "../command.js";
import { describeCost } from "../decisions.js";
import { single } from "../flags.js";
import { describeModel } from "../model-summary.js";
import { checkOutput } from "../output-file.js";
import { classTable, describeCaveats } from "../score-tables.js";
import { FILE_FORMATS } from "../tables.js";
import { alignColumns, formatNumber, formatPercent, shorten } from "../terminal/format.js";
import { prepareTraining, targetFlag, trainingFlags } from "../training.js";
import { asUsage } from "../usage-error.js";

const MOST_COLUMNS_SHOWN = 10;
const HOLDS_ROWS =
  "The model file holds training rows, so guard it like the table. With --models trees it holds none.";

function defaultOutput(path: string): string {
  const stem = path === "-" ? "" : basename(path).replace(/(\.[a-z]\w{1,6})?(\.gz|\.zip)?$/i, "");
  return `${stem || "model"}.tabwise`;
}

function describeHeldOut({ heldOut, decision }: Predictor): string[] {
  if (!decision || !heldOut?.classes) return [];
  const cost = heldOut.cost ? [describeCost(heldOut.cost)] : [];
  return ["On the held-out rows", ...alignColumns(classTable(heldOut.classes), [1, 2, 3, 4]), ...cost, ""];
}

function describeImportance({ importance }: Predictor, shares: readonly FeatureImportance[]): string[] {
  const lines = shares
    .slice(0, MOST_COLUMNS_SHOWN)
    .map(({ feature, importance }) => ["", formatPercent(importance), shorten(feature, 60)]);
  const notes = importance
    ? [
        `These are shares of the rise in error when each column is shuffled among the held-out rows. The first takes ${importance.metric} from ${formatNumber(importance.score)} to ${formatNumber(importance.columns[0].score)}.`,
        ...describeCaveats(importance, MOST_COLUMNS_SHOWN),
      ]
    : ["These come from the model's own gradients or splits, and were not checked on held-out rows."];
  return ["Most important columns", ...alignColumns(lines, [1]), ...notes];
}

export const command: Command = defineCommand({
  operands: ["FILE"],
  description: [
    "Tunes a model to predict one column from the others, scores it on held-out rows, and saves it.",
    FILE_FORMATS,
  ],
  example: "tabwise fit customers.csv --target churned --group customer_id --out churn.tabwise",
  flags: {
    target: targetFlag,
    out: single("MODEL", "Where to save the model (default: NAME.tabwise for NAME.csv)"),
    ...trainingFlags,
  },

  async run([path], flags, terminal): Promise<void> {
    const out = flags.out ?? defaultOutput(path);
    await checkOutput(out, [path]);
    const { train } = await import("@tabwise/auto");
    const { file, options, finish } = await prepareTraining(path, flags, terminal);
    const predictor = await asUsage(() => train(file, options));
    // At once, so that nothing that follows can lose the fit.
    await writeFileAtomic(out, predictor.save(), { signal: terminal.signal });
    await finish();
    const importance = await predictor.featureImportance(terminal.during("Ranking columns"));
    const description = predictor.describe();
    if (flags.json) {
      const { heldOut } = predictor;
      const { task, target, classes, schema, validation = null, search, decision } = description;
      return terminal.printJson({
        task,
        target,
        classes,
        rows: schema?.rows,
        validation,
        importance,
        permutation: predictor.importance,
        decision,
        heldOut: heldOut && {
          rows: heldOut.rows,
          positive: heldOut.positive,
          metrics: heldOut.metrics,
          classes: heldOut.classes,
          cost: heldOut.cost,
        },
        search: search
          ? { candidates: search.candidates, members: search.kept, families: search.families }
          : null,
        holdsTrainingRows: description.holdsTrainingRows,
        model: out,
      });
    }
    return terminal.print([
      ...describeModel(description),
      "",
      ...describeHeldOut(predictor),
      ...describeImportance(predictor, importance),
      "",
      ...(description.holdsTrainingRows ? [HOLDS_ROWS] : []),
      `Saved the model to ${out}`,
    ]);
  },
});
