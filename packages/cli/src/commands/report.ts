import { basename } from "node:path";
import { writeFileAtomic } from "@tabwise/core/node";
import { describe } from "@tabwise/core/toolkit";
import { type Command, defineCommand } from "../command.js";
import { jsonFlag, single } from "../flags.js";
import { computeFlags, computeOptions, loadModel } from "../models.js";
import { checkOutput } from "../output-file.js";
import { baselineScores } from "../scoring/baseline.js";
import { compareWithFile, describeRows, targetFlag } from "../scoring/comparison.js";
import { baselineText, byName, direction, makeScorer, metricsFlag } from "../scoring/scores.js";
import { displayName, readerFlags } from "../tables.js";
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
    metrics: metricsFlag,
    target: targetFlag,
    json: jsonFlag,
    ...computeFlags,
    ...readerFlags,
  },

  async run([modelPath, path], flags, terminal): Promise<void> {
    const { out = "report.html" } = flags;
    await checkOutput(out, [modelPath, path]);
    if (!/\.html?$/i.test(out)) {
      throw new UsageError(
        `A report is a web page, so --out must end in .html, but it is ${describe(out)}. For a PDF, print it from a browser.`,
      );
    }
    const model = await loadModel(modelPath, computeOptions(flags), terminal.signal);
    const score = await makeScorer(flags.metrics, model.task, terminal);
    const comparison = await compareWithFile(model, path, flags, terminal);
    const scores = score(comparison.input);
    const baseline = baselineScores(comparison, scores);
    // Vega is slow to load, and neither --help nor a mistake needs it.
    const { figuresOf } = await import("../reporting/figures.js");
    const { reportPage } = await import("../reporting/page.js");
    const figures = await figuresOf(model, comparison, terminal);
    const files = { model: basename(modelPath), table: basename(displayName(path)) };
    const warnings = terminal.warnings.map((text) => text.replaceAll(displayName(path), () => files.table));
    const report = { files, comparison, scores, baseline, figures, warnings };
    await writeFileAtomic(out, await reportPage(report, terminal.during("Drawing")), {
      signal: terminal.signal,
    });

    const rows = comparison.features.rowCount;
    if (flags.json)
      return terminal.printJson({ rows, metrics: byName(scores), baseline: byName(baseline), report: out });
    const lines = scores.map((each) => [
      each.name,
      formatNumber(each.value),
      baselineText(each, baseline),
      direction(each.metric),
    ]);
    return terminal.print([
      describeRows(comparison),
      "",
      ...alignColumns([["", "Model", "Baseline", ""], ...lines]),
      "",
      `Saved the report to ${out}`,
    ]);
  },
});
