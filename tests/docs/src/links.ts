import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Page, type Problem, readPage } from "./page.js";

/** Relative links must reach a file, and their anchors a heading. Other sites are not visited. */
export function checkLinks(root: string, page: Page): Problem[] {
  return page.links.flatMap(({ text, line }) => {
    if (/^[a-z]+:/i.test(text)) return [];
    const [file, anchor] = text.split("#").map(decodeURIComponent);
    const target = file === "" ? page.path : join(dirname(page.path), file);
    const problem = (cause: string): Problem[] => [
      { page: page.path, line, message: `The link ${text} names ${cause}.` },
    ];
    if (!existsSync(join(root, target))) return problem("no file");
    if (!anchor || !target.endsWith(".md")) return [];
    return readPage(root, target).anchors.has(anchor) ? [] : problem("no heading");
  });
}
