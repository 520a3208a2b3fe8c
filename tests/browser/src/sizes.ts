import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";

/**
 * The bytes, minified and gzipped, that a page downloads for this module: its entry and the chunks that it imports
 * statically. What is behind `import()`, such as the WebGPU backend, is fetched only when used, unless `splitting` is off.
 */
export async function downloadSize(source: string, splitting = true): Promise<number> {
  const folder = fileURLToPath(new URL("..", import.meta.url));
  const { metafile, outputFiles } = await build({
    stdin: { contents: source, resolveDir: folder },
    ...{ bundle: true, minify: true, format: "esm", splitting },
    ...{ absWorkingDir: folder, outdir: ".", write: false, metafile: true },
  });
  const needed = new Set(["stdin.js"]);
  for (const name of needed) {
    for (const { kind, path } of metafile.outputs[name].imports)
      if (kind === "import-statement") needed.add(path);
  }
  return outputFiles
    .filter(({ path }) => needed.has(basename(path)))
    .reduce((sum, { contents }) => sum + gzipSync(contents).length, 0);
}

export interface Budget {
  readonly source: string;
  /** The size to stay under, where one is promised. */
  readonly bytes?: number;
}

export const BUNDLES: Record<string, Budget> = {
  "`logLoss` and `TemperatureScaling`": {
    source: `export { logLoss } from "@tabwise/metrics"; export { TemperatureScaling } from "@tabwise/calibration";`,
    bytes: 25_000,
  },
  "`XRFMClassifier`, with the cpu backend": {
    source: `export { XRFMClassifier } from "@tabwise/xrfm";`,
    bytes: 140_000,
  },
  "`AutoXRFMClassifier`": { source: `export { AutoXRFMClassifier } from "@tabwise/xrfm";` },
  "`loadPredictor`": { source: `export { loadPredictor } from "@tabwise/auto";` },
  "`BoostClassifier`": { source: `export { BoostClassifier } from "@tabwise/boost";` },
  "`toSVG` and a chart": { source: `export { reliabilityDiagram, toSVG } from "@tabwise/plot";` },
  "`PACC`, with `LogisticRegression`": { source: `export { PACC } from "@tabwise/quantify";` },
  "`readTable`, for CSV and JSON": { source: `export { readTable } from "@tabwise/datasets";` },
};
