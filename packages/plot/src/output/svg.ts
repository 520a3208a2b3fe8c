import { type RunOptions, TabwiseError } from "@tabwise/core";
import { checkOptions, describe, isObject, runRules } from "@tabwise/core/toolkit";
import type { Chart } from "../drawing/chart.js";

/**
 * Draws a chart, or any other Vega-Lite spec. It needs no DOM, so it also runs in Node and in workers.
 * @example element.innerHTML = await toSVG(featureImportance(await model.featureImportance()));
 */
export async function toSVG(chart: Chart, options: RunOptions = {}): Promise<string> {
  const run = checkOptions("toSVG", options, runRules);
  if (!isObject(chart) || chart instanceof Promise) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `The chart must be a Vega-Lite spec, but it is ${describe(chart)}.`,
    );
  }
  run.signal?.throwIfAborted();
  // Vega is large, and has a top-level await, which would keep require() from loading this package.
  const { renderWithVega } = await import("./vega.js");
  const svg = await renderWithVega(chart, run).catch((cause: unknown) => {
    const reason = String(cause instanceof Error ? cause.message : cause).slice(0, 300);
    throw new TabwiseError("INVALID_INPUT", `Vega-Lite cannot draw this chart: ${reason}`, { cause });
  });
  run.signal?.throwIfAborted();
  run.onProgress?.({ stage: "drawing", fraction: 1 });
  return svg;
}
