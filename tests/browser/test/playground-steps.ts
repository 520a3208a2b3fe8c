import { readFileSync } from "node:fs";
import type { Page } from "playwright-core";
import { expect } from "vitest";
import { bundleWithVite, type Site } from "../src/bundle.js";

let built: Promise<Site> | undefined;

/** Built once for all test files. */
export function playground() {
  built ??= bundleWithVite(new URL("../../../examples/playground/", import.meta.url));
  return built;
}

export const csv = (...rows: unknown[][]) => rows.map((row) => row.join(",")).join("\n");
export const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });
export const focused = (page: Page) => page.evaluate(() => document.activeElement?.textContent);
export const errorIn = (page: Page, step: string) => page.locator(step).getByRole("alert").innerText();

export async function drop(page: Page, step: string, files: Record<string, string | Uint8Array>) {
  const dataTransfer = await page.evaluateHandle(
    (entries) => {
      const transfer = new DataTransfer();
      for (const [name, text] of entries)
        transfer.items.add(new File([typeof text === "string" ? text : Uint8Array.from(text)], name));
      return transfer;
    },
    Object.entries(files).map(([name, contents]) => [
      name,
      typeof contents === "string" ? contents : [...contents],
    ]),
  );
  await page.dispatchEvent(`${step} .drop-zone`, "drop", { dataTransfer });
}

export async function train(page: Page) {
  await page.getByLabel("Tune for up to").selectOption("1 second");
  await button(page, "Train").click();
}

export async function downloadBy(page: Page, name: string) {
  const [download] = await Promise.all([page.waitForEvent("download"), button(page, name).click()]);
  return { name: download.suggestedFilename(), bytes: readFileSync(await download.path()) };
}

export async function tabTo(page: Page, text: string) {
  for (let presses = 0; !(await focused(page))?.trim().startsWith(text) || presses === 0; presses++) {
    expect(presses, `Tab does not reach "${text}"`).toBeLessThan(12);
    await page.keyboard.press("Tab");
  }
}

/** The texts in a chart, once the browser has decoded it. */
export function textsOfChart(page: Page, alt: RegExp) {
  return page.getByAltText(alt).evaluate(async (image: HTMLImageElement) => {
    await image.decode();
    const svg = new DOMParser().parseFromString(decodeURIComponent(image.src.split(",")[1]), "image/svg+xml");
    return Array.from(svg.querySelectorAll("text"), ({ textContent }) => textContent);
  });
}

export const cellsOf = (page: Page, region: string, row: number) =>
  page.getByRole("region", { name: region }).locator("tbody tr").nth(row).locator("td").allInnerTexts();

export const codesIn = (page: Page, area: string) =>
  page.locator(`${area} [data-code]`).evaluateAll((nodes) => nodes.map((node) => node.dataset.code));

export const unfold = (page: Page, title: string | RegExp) =>
  page.locator("summary", { hasText: title }).click();
