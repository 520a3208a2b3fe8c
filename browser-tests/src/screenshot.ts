// Redraws docs/images/playground.png: the playground after training on its sample.
import { fileURLToPath } from "node:url";
import { bundleWithVite } from "./bundle.js";
import { launchChromium } from "./chromium.js";
import { ISOLATION, serve } from "./serve.js";

const ROOT = new URL("../../", import.meta.url);
const WIDTH = 1100;
const MARGIN = 12;

const server = await serve(await bundleWithVite(new URL("examples/playground/", ROOT)), ISOLATION);
const browser = await launchChromium();
try {
  const page = await browser.newPage({ viewport: { width: WIDTH, height: 800 } });
  await page.goto(server.url);
  await page.getByRole("button", { name: "Use the sample", exact: true }).click();
  await page.getByRole("button", { name: "Train" }).click();
  await page.locator("#results img").nth(1).waitFor();
  await page.mouse.move(0, 0);
  const [top, bottom] = await page.evaluate(() => {
    const [first, last] = document.querySelectorAll("#train, #results");
    return [first.getBoundingClientRect().top + scrollY, last.getBoundingClientRect().bottom + scrollY];
  });
  await page.screenshot({
    path: fileURLToPath(new URL("docs/images/playground.png", ROOT)),
    fullPage: true,
    clip: { x: 0, y: top - MARGIN, width: WIDTH, height: bottom - top + 2 * MARGIN },
  });
} finally {
  await browser.close();
  server.close();
}
