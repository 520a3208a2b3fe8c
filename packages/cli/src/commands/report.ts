import { basename } from "node:path";
import { writeFileAtomic } from "@tabwise/core/node";
import { describe } from "@tabwise/core/toolkit";
import { type Command, defineCommand } from "../command.js";
import { single } from "../flags.js";
import { computeOptions, loadModel } from "../models.js";
import { checkOutput } from "../output-file.js";
import { baselineText, describeRows, evaluateFile, readingOf, scoringFlags } from "../scores.js";
import { displayName } from "../tables.js";
import { alignColumns, formatNumber } from "../terminal/format.js";
import { UsageError } from "../usage-error.js";

export const command: Command = defineCommand({
  operands: ["MODEL", "FILE"],
  description: [
    "Writes one HTML file, which needs no network, with a model's scores on FILE beside a baseline,",
    "and charts that say how to read them. Use rows that the model was not trained on.",
  ],
  example: "tabwise report churn.tabwise last-month.csv --out report.html",
  flags: {
    out: single("REPORT.html", "Where to write the page (default: report.html)"),
    ...scoringFlags,
  },

  async run([modelPath, path], flags, terminal): Promise<void> {
    const { out = "report.html" } = flags;
    await checkOutput(out, [modelPath, path]);
    if (!/\.html?$/i.test(out)) {
      throw new UsageError(
        `A report is a web page, so --out must end in .html, but it is ${describe(out)}. For a PDF, print it from a browser.`,
      );
    }
    const predictor = await loadModel(modelPath, computeOptions(flags), terminal.signal);
    const evaluation = await evaluateFile(
      predictor,
      path,
      flags,
      terminal,
      predictor.importance === undefined,
    );
    // A leak flatters these scores as much as it did those of training.
    for (const warning of predictor.warnings) if (warning.code === "TARGET_LEAK") terminal.warn(warning);
    // Vega is slow to load, and neither --help nor a mistake needs it.
    const { figuresOf } = await import("../reporting/figures.js");
    const { reportPage } = await import("../reporting/page.js");
    const figures = await figuresOf(predictor, evaluation, terminal);
    const files = { model: basename(modelPath), table: basename(displayName(path)) };
    const warnings = terminal.warnings.map(({ message }) =>
      message.replaceAll(displayName(path), () => files.table),
    );
    const report = { files, evaluation, figures, warnings };
    await writeFileAtomic(out, await reportPage(report, terminal.during("Drawing")), {
      signal: terminal.signal,
    });

    const { rows, metrics, baseline, positive, classes, cost, groups } = evaluation;
    if (flags.json)
      return terminal.printJson({ rows, metrics, baseline, positive, classes, cost, groups, report: out });
    const lines = Object.entries(metrics).map(([name, value]) => [
      name,
      formatNumber(value),
      baselineText(name, evaluation),
      readingOf(name, evaluation),
    ]);
    return terminal.print([
      describeRows(evaluation),
      "",
      ...alignColumns([["", "Model", "Baseline", ""], ...lines]),
      "",
      `Saved the report to ${out}`,
    ]);
  },
});
