import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { toOnnx, XRFMClassifier } from "@tabwise/xrfm";
import { build } from "esbuild";
import { expect } from "vitest";
import { test } from "../src/browser-test.js";
import { bundleWithEsbuild } from "../src/bundle.js";

const saved = readFileSync(
  new URL("../../../packages/xrfm/test/fixtures/saved/XRFMClassifier-1.tabwise", import.meta.url),
);

/** The files that add code to a browser's bundle of this module. */
async function bundledFiles(contents: string): Promise<string> {
  const stdin = { contents, resolveDir: fileURLToPath(new URL("..", import.meta.url)) };
  const { metafile } = await build({
    stdin,
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
    metafile: true,
  });
  const inputs = Object.values(metafile.outputs).flatMap((output) => Object.entries(output.inputs));
  return inputs.flatMap(([name, { bytesInOutput }]) => (bytesInOutput > 0 ? name : [])).join("\n");
}

test("only a bundle that uses ONNX holds any of it", async () => {
  const others = `export { XRFMClassifier } from "@tabwise/xrfm"; export { LinearSVC } from "@tabwise/classifiers";`;
  expect(await bundledFiles(others)).not.toMatch(/dist\/onnx|pbf/);
  const exporter = await bundledFiles(`export { toOnnx } from "@tabwise/xrfm";`);
  expect(exporter).toMatch(/dist\/onnx.*pbf|pbf.*dist\/onnx/s);
  expect(exporter).not.toMatch(/onnx\/(host|runtime|solver)/);
});

test("a page exports the same bytes as Node, and is told that an imported model needs Node", async ({
  open,
}) => {
  const tab = await open(await bundleWithEsbuild(new URL("../pages/onnx.ts", import.meta.url)));
  const bytes = await tab.call<number[]>("exportModel", [...saved]);
  expect(Buffer.from(bytes).equals(toOnnx(XRFMClassifier.load(saved)))).toBe(true);
  expect(await tab.call("importModel", [...saved])).toMatch(/OnnxClassifier cannot start: .* only in Node/);
  expect(tab.errors).toEqual([]);
});
