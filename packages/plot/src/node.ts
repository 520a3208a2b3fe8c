import { mkdir } from "node:fs/promises";
import { dirname } from "node:path";
import { type RunOptions, TabwiseError } from "@tabwise/core";
import { writeFileAtomic } from "@tabwise/core/node";
import { checkValue, rule } from "@tabwise/core/toolkit";
import type { Chart } from "./drawing/chart.js";
import { encoderFor } from "./output/node.js";
import { toSVG } from "./output/svg.js";

/**
 * Writes a chart as SVG, PNG, PDF or a self-contained HTML page, by the extension of `path`, and creates its folders.
 * PNG and PDF need optional packages, which the error names. A failure leaves any earlier file as it was.
 * @example await savePlot(binaryDiagonal(experiments), "plots/diagonal.png");
 */
export async function savePlot(chart: Chart, path: string, options: RunOptions = {}): Promise<void> {
  checkValue("savePlot", "the path", path, rule.string);
  const encode = await encoderFor(path);
  const contents = await encode(await toSVG(chart, options), String(chart.description ?? "Chart"), options);
  await mkdir(dirname(path), { recursive: true }).catch((cause: Error) => {
    throw new TabwiseError("FILE_ACCESS", `Cannot create the folder of ${path}: ${cause.message}.`, {
      cause,
    });
  });
  await writeFileAtomic(path, contents, { signal: options.signal });
}
