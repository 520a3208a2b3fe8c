// Prints the pauses of a fit in a page, and the bundle sizes of docs/browser.md.
import type { Watched } from "../pages/responsive.js";
import { bundleWithEsbuild } from "./bundle.js";
import { launchChromium } from "./chromium.js";
import { ISOLATION, serve } from "./serve.js";
import { BUNDLES, downloadSize } from "./sizes.js";

const SHAPES = [
  [4000, 20],
  [16_000, 20],
  [2000, 300],
];

declare function watchFit(rows: number, columns: number): Promise<Watched>;

console.log("| Import | First load | As one file |\n| --- | --- | --- |");
for (const [name, { source }] of Object.entries(BUNDLES)) {
  const sizes = [await downloadSize(source), await downloadSize(source, false)];
  console.log(`| ${name} | ${sizes.map((bytes) => `${Math.round(bytes / 1000)} kB`).join(" | ")} |`);
}

const site = await bundleWithEsbuild(new URL("../pages/responsive.ts", import.meta.url));
const servers = [await serve(site, ISOLATION), await serve(site)];
const browser = await launchChromium();
console.log(`\nChromium ${browser.version()}\n`);
console.log("| Table | Fit, isolated | Longest pause | Fit, not isolated | Longest pause |");
console.log("| --- | --- | --- | --- | --- |");
for (const shape of SHAPES) {
  const cells = [shape.map((size) => size.toLocaleString("en")).join(" × ")];
  for (const { url } of servers) {
    const page = await browser.newPage();
    await page.goto(url);
    const { seconds, longestPause } = await page.evaluate(
      ([rows, columns]) => watchFit(rows, columns),
      shape,
    );
    cells.push(`${seconds.toFixed(1)} s`, `${Math.round(longestPause)} ms`);
    await page.close();
  }
  console.log(`| ${cells.join(" | ")} |`);
}
await browser.close();
for (const server of servers) server.close();
