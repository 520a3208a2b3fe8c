import type { Chart } from "@tabwise/plot";
import { checkOutput } from "./output-file.js";
import type { Terminal } from "./terminal/terminal.js";
import { asUsage } from "./usage-error.js";

/** Refuses a bad path or a missing package before the long work. Vega is slow to load, so only --plot does. */
export async function prepareChart(
  path: string,
  inputs: readonly string[],
  terminal: Terminal,
): Promise<(chart: Chart) => Promise<void>> {
  await checkOutput(path, inputs, "--plot");
  const { checkPlotPath, savePlot } = await import("@tabwise/plot/node");
  await asUsage(() => checkPlotPath(path));
  return (chart) => savePlot(chart, path, terminal.during("Drawing"));
}
