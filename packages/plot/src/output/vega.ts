import type { RunOptions } from "@tabwise/core";
import * as vega from "vega";
import { expressionInterpreter } from "vega-interpreter";
import { compile } from "vega-lite";
import type { Chart } from "../drawing/chart.js";
import { LABEL_SIZE, textWidth } from "../drawing/text.js";

interface TextItem {
  readonly fontSize?: number;
  readonly fontWeight?: string | number;
}

/** Vega exports it without a type. */
const { textMetrics } = vega as unknown as {
  textMetrics: { width: (item: TextItem, text: unknown) => number };
};

const measure = ({ fontSize = LABEL_SIZE, fontWeight }: TextItem, text: unknown): number =>
  textWidth(String(text ?? ""), fontSize, fontWeight === "bold" || Number(fontWeight) >= 600);

let drawing = 0;
let ownMeasure = measure;

/** Without a canvas, Vega guesses widths from the number of characters. Its measure is global, so it is put back. */
async function withTextWidths(draw: () => Promise<string>): Promise<string> {
  if (drawing++ === 0) [ownMeasure, textMetrics.width] = [textMetrics.width, measure];
  try {
    return await draw();
  } finally {
    if (--drawing === 0) textMetrics.width = ownMeasure;
  }
}

async function render(chart: Chart, { onWarning }: RunOptions): Promise<string> {
  // Vega logs its failures and carries on, which would give an empty picture.
  const failures: unknown[] = [];
  const logger = vega.logger(vega.Warn, undefined, (_, level, [first]) => {
    if (level === "ERROR" || first === "Loading failed") failures.push(first);
    else onWarning?.({ code: "CHART_SPEC", message: String(first) });
  });
  // Vega writes to the rows that it is given.
  const { spec } = compile(structuredClone(chart), { logger });
  // Expressions are interpreted rather than compiled, so that a page needs no 'unsafe-eval'.
  const view = new vega.View(vega.parse(spec, undefined, { ast: true }), {
    renderer: "none",
    expr: expressionInterpreter,
    logger,
  });
  try {
    const svg = await view.toSVG();
    if (failures.length > 0) throw failures[0];
    return svg;
  } finally {
    view.finalize();
  }
}

export const renderWithVega = (chart: Chart, run: RunOptions): Promise<string> =>
  withTextWidths(() => render(chart, run));
