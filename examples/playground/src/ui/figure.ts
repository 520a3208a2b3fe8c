import type * as Plot from "@tabwise/plot";
import { element, hint } from "./dom.js";
import { messageOf, notice } from "./notice.js";

export interface Figure {
  readonly title: string;
  /** How to read it. */
  readonly caption: string;
  /** What it shows, for those who cannot see it. */
  readonly alt: string;
  draw(plot: typeof Plot, options: Plot.ChartOptions): Plot.Chart;
}

/** Of the plotting area, in pixels. */
const NARROWEST = 120;
const WIDEST = 300;
/** Of the room on the page. */
const LEAST_SHARE = 0.33;

/** Labels come on top of a chart's width, so a first drawing shows how much room they leave. */
async function drawToFit(draw: Figure["draw"], room: () => number): Promise<string> {
  const plot = await import("@tabwise/plot");
  const drawAt = (width: number): Promise<string> =>
    plot.toSVG(draw(plot, { title: "", width }), { theme: "page" });
  const widest = await drawAt(WIDEST);
  const excess = Number(/ width="([\d.]+)"/.exec(widest)?.[1]) - room();
  if (!(excess > 0)) return widest;
  // Long names are shortened along with the width, so they need not squeeze it as far as it seems.
  return drawAt(Math.floor(Math.max(NARROWEST, LEAST_SHARE * room(), WIDEST - excess)));
}

/** An image cannot take its ink from the page, so there is one for each theme. */
function picture(svg: string, alt: string): HTMLElement {
  const inInk = (ink: string, paper: string): string =>
    `data:image/svg+xml,${encodeURIComponent(svg.replace("<svg", `<svg color="${ink}"`).replaceAll('stroke="Canvas"', `stroke="${paper}"`))}`;
  const dark = element("source", {
    media: "(prefers-color-scheme: dark)",
    srcset: inInk("#e6eaf0", "#1a212b"),
  });
  return element("picture", {}, dark, element("img", { alt, src: inInk("#1b2430", "white") }));
}

/** A captioned chart. The picture follows once the plotting library has loaded. */
export function figure({ title, caption, alt, draw }: Figure): HTMLElement {
  const waiting = hint("Drawing…");
  const node = element(
    "figure",
    {},
    element("figcaption", {}, element("h3", {}, title), element("p", {}, caption)),
    waiting,
  );
  drawToFit(draw, () => node.clientWidth || Number.POSITIVE_INFINITY).then(
    (svg) => waiting.replaceWith(picture(svg, alt)),
    (error) => waiting.replaceWith(notice("error", `The chart could not be drawn. ${messageOf(error)}`)),
  );
  return node;
}
