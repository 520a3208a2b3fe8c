import { type RunOptions, TabwiseError } from "@tabwise/core";
import { checkOptions, describe, isObject, rule, runRules } from "@tabwise/core/toolkit";
import type { Chart } from "../drawing/chart.js";
import { onAnyPage, type Theme } from "./theme.js";

/** The options of {@link toSVG}. */
export interface SVGOptions extends RunOptions {
  /** "page" draws no background and takes its ink from the text around it, so it suits a dark page too. @defaultValue "light" */
  readonly theme?: Theme;
}

/**
 * Draws a chart, or any other Vega-Lite spec. It needs no DOM, so it also runs in Node and in workers.
 * @example element.innerHTML = await toSVG(featureImportance(await model.featureImportance()));
 */
export async function toSVG(chart: Chart, options: SVGOptions = {}): Promise<string> {
  const { theme, ...run } = checkOptions("toSVG", options, {
    ...runRules,
    theme: rule.oneOf(["light", "page"]),
  });
  if (!isObject(chart) || chart instanceof Promise) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `The chart must be a Vega-Lite spec, but it is ${describe(chart)}.`,
    );
  }
  run.signal?.throwIfAborted();
  // Vega is large, and has a top-level await, which would keep require() from loading this package.
  const { renderWithVega } = await import("./vega.js");
  const spec = theme === "page" ? { ...chart, background: "transparent" } : chart;
  const svg = await renderWithVega(spec, run).catch((cause: unknown) => {
    const reason = String(cause instanceof Error ? cause.message : cause).slice(0, 300);
    throw new TabwiseError("INVALID_INPUT", `Vega-Lite cannot draw this chart: ${reason}`, { cause });
  });
  run.signal?.throwIfAborted();
  run.onProgress?.({ stage: "drawing", fraction: 1 });
  return theme === "page" ? onAnyPage(svg) : svg;
}
