import type { RunOptions } from "@tabwise/core";
import { checkOptions, runRules } from "@tabwise/core/toolkit";
import { type Chart, NARROWEST_PLOT } from "../drawing/chart.js";
import { plainText } from "../drawing/text.js";
import { toSVG } from "./svg.js";

/** Makes text safe between tags and inside a quoted attribute, and puts it on one line. */
export function escapeHtml(text: string): string {
  return plainText(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function sizeOf(svg: string): { width: number; height: number } {
  const [, width, height] = /viewBox="0 0 ([\d.]+) ([\d.]+)"/.exec(svg) ?? [];
  return { width: Number(width), height: Number(height) };
}

/** Labels then have 10 pixels. */
const SMALLEST_SCALE = 0.91;
/** What a screen of 375 pixels leaves inside the page's padding. */
const PHONE = 343;
const NARROW_WIDTHS = [260, 210, 160, NARROWEST_PLOT];

const fitsPhone = (svg: string): boolean => SMALLEST_SCALE * sizeOf(svg).width <= PHONE;

/** A picture that shrinks a little to fit a narrow screen. Beyond that it scrolls sideways, and says so. */
export function pictureHtml(
  svg: string,
  description: string,
  screens: "any" | "wide" | "narrow" = "any",
): string {
  const { width } = sizeOf(svg);
  const sizes = `max-width:${width}px;min-width:${Math.round(SMALLEST_SCALE * width)}px`;
  const cue =
    screens === "wide" || fitsPhone(svg) ? "" : '<p class="scroll-cue">Scroll sideways to see it all →</p>';
  return `<div class="${screens}-screen">${cue}<div class="picture"><div role="img" aria-label="${escapeHtml(description)}" style="${sizes}">${svg}</div></div></div>`;
}

/**
 * A chart as a part of an {@link htmlPage}, in the page's colours. Given a function that makes the chart, it adds a narrower
 * drawing for phones.
 * @example htmlPage("Report", await toHTML((size) => reliabilityDiagram(input, size)));
 */
export async function toHTML(
  chart: Chart | ((size: { readonly width?: number }) => Chart),
  options: RunOptions = {},
): Promise<string> {
  const run = checkOptions("toHTML", options, runRules);
  const usual = typeof chart === "function" ? chart({}) : chart;
  const wide = await toSVG(usual, { ...run, theme: "page" });
  const description = String(usual.description ?? "Chart");
  if (typeof chart !== "function" || fitsPhone(wide)) return pictureHtml(wide, description);
  let narrow = wide;
  for (const width of NARROW_WIDTHS) {
    narrow = await toSVG(chart({ width }), { signal: run.signal, theme: "page" });
    if (fitsPhone(narrow)) break;
  }
  if (sizeOf(narrow).width >= sizeOf(wide).width) return pictureHtml(wide, description);
  return pictureHtml(wide, description, "wide") + pictureHtml(narrow, description, "narrow");
}

// A picture's own background moves as it scrolls, and so uncovers a shadow on each side where there is more to see.
const PAGE_STYLE = `
:root { color-scheme: light dark; }
body { margin: 0; padding: 16px; background: Canvas; color: #222; font: 16px/1.5 system-ui, sans-serif; }
@media screen and (prefers-color-scheme: dark) { body { color: #e8e8e8; } }
.picture { overflow-x: auto; background: linear-gradient(Canvas, Canvas) left / 16px 100% no-repeat local, linear-gradient(Canvas, Canvas) right / 16px 100% no-repeat local, linear-gradient(to right, #8888, #8880) left / 14px 100% no-repeat, linear-gradient(to left, #8888, #8880) right / 14px 100% no-repeat; }
.picture svg { display: block; width: 100%; height: auto; }
.narrow-screen, .scroll-cue { display: none; }
@media screen and (max-width: 480px) { .wide-screen { display: none; } .narrow-screen { display: block; } .scroll-cue { display: block; margin: 0; font-size: 13px; } }
@media print { .picture > div { min-width: 0 !important; } }`;

/**
 * A whole page, which follows the reader's light or dark theme. Its policy lets it load nothing and run nothing.
 * `body` is HTML and `style` is CSS, so pass users' text through {@link escapeHtml} first.
 */
export function htmlPage(title: string, body: string, style = ""): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${escapeHtml(title)}</title>
<style>${PAGE_STYLE}${style}
</style>
</head>
<body>
${body}
</body>
</html>
`;
}
