// Redraws docs/images/playground.png: the playground's results after training on its sample.
import { fileURLToPath } from "node:url";
import { bundleWithVite } from "./bundle.js";
import { launchChromium } from "./chromium.js";
import { ISOLATION, serve } from "./serve.js";

const ROOT = new URL("../../../", import.meta.url);

const server = await serve(await bundleWithVite(new URL("examples/playground/", ROOT)), ISOLATION);
const browser = await launchChromium();
try {
  const page = await browser.newPage({ viewport: { width: 1100, height: 800 } });
  await page.goto(server.url);
  await page.getByRole("button", { name: "Use the sample", exact: true }).click();
  await page.getByRole("button", { name: "Train" }).click();
  await page.locator("#results img").nth(1).waitFor();
  await page
    .locator("#results")
    .screenshot({ path: fileURLToPath(new URL("docs/images/playground.png", ROOT)) });
} finally {
  await browser.close();
  server.close();
}
