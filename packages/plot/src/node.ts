import { mkdir } from "node:fs/promises";
import { dirname, extname } from "node:path";
import { type RunOptions, TabwiseError } from "@tabwise/core";
import { writeFileAtomic } from "@tabwise/core/node";
import { checkOptions, checkValue, rule, runRules } from "@tabwise/core/toolkit";
import type { Chart } from "./drawing/chart.js";
import { encoderFor } from "./output/node.js";
import { toSVG } from "./output/svg.js";

/** Rejects as `savePlot` would for an unknown extension or a missing package. Call it before long work. It writes nothing. */
export async function checkPlotPath(path: string): Promise<void> {
  checkValue("checkPlotPath", "the path", path, rule.string);
  await encoderFor(path);
}

/**
 * Writes a chart as SVG, PNG, PDF or a self-contained HTML page, by the extension of `path`, and creates its folders.
 * PNG and PDF need optional packages, which the error names. A failure leaves any earlier file as it was.
 * @example await savePlot(binaryDiagonal(experiments), "plots/diagonal.png");
 */
export async function savePlot(chart: Chart, path: string, options: RunOptions = {}): Promise<void> {
  checkValue("savePlot", "the path", path, rule.string);
  const encode = await encoderFor(path);
  const run = checkOptions("savePlot", options, runRules);
  const svg = await toSVG(chart, {
    ...run,
    theme: extname(path).toLowerCase() === ".html" ? "page" : "light",
  });
  const contents = await encode(svg, String(chart.description ?? "Chart"), run);
  await mkdir(dirname(path), { recursive: true }).catch((cause: Error) => {
    throw new TabwiseError("FILE_ACCESS", `Cannot create the folder of ${path}: ${cause.message}.`, {
      cause,
    });
  });
  await writeFileAtomic(path, contents, { signal: options.signal });
}
