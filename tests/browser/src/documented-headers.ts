import { readFileSync } from "node:fs";

/** The response headers that docs/browser.md prescribes, read from there so that the tests prove the guide. */
export function documentedHeaders({ isolated }: { readonly isolated: boolean }): Record<string, string> {
  const guide = readFileSync(new URL("../../../docs/browser.md", import.meta.url), "utf8");
  const lines = [...guide.matchAll(/^(Content-Security-Policy|Cross-Origin-[\w-]+): (.+)$/gm)];
  if (lines.length !== 3) throw new Error(`docs/browser.md shows ${lines.length} headers, not 3.`);
  const wanted = lines.filter(([, name]) => isolated || !name.startsWith("Cross-Origin"));
  return Object.fromEntries(wanted.map(([, name, value]) => [name, value]));
}
