import { GRID, GUIDE, INK } from "../drawing/chart.js";

export type Theme = "light" | "page";

const ON_ANY_PAGE: Readonly<Record<string, string>> = {
  [`fill="${INK}"`]: 'fill="currentColor"',
  [`stroke="${INK}"`]: 'stroke="currentColor"',
  [`fill="${GUIDE}"`]: 'fill="currentColor"',
  [`stroke="${GUIDE}"`]: 'stroke="#808080"',
  [`stroke="${GRID}"`]: 'stroke="rgba(128,128,128,0.2)"',
  'stroke="white"': 'stroke="Canvas"',
};

/** Recolours a drawing of the light theme. It needs no style sheet, which a page's security policy may forbid. */
export function onAnyPage(svg: string): string {
  return svg.replace(/<[^>]*>/g, (tag) =>
    tag.replace(/\b(fill|stroke)="[^"]*"/g, (paint) => ON_ANY_PAGE[paint] ?? paint),
  );
}
