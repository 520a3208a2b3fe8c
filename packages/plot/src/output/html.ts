import { plainText } from "../drawing/text.js";

/** Makes text safe between tags and inside a quoted attribute. */
export function escapeHtml(text: string): string {
  return plainText(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function sizeOf(svg: string): { width: number; height: number } {
  const [, width, height] = /viewBox="0 0 ([\d.]+) ([\d.]+)"/.exec(svg) ?? [];
  return { width: Number(width), height: Number(height) };
}

/** Below this, labels are too small to read. */
const SMALLEST_SCALE = 0.65;

/** A picture that shrinks to fit a narrow screen, and scrolls sideways when it can shrink no more. */
export function pictureHtml(svg: string, description: string): string {
  const { width } = sizeOf(svg);
  const sizes = `max-width:${width}px;min-width:${Math.round(SMALLEST_SCALE * width)}px`;
  return `<div class="picture"><div role="img" aria-label="${escapeHtml(description)}" style="${sizes}">${svg}</div></div>`;
}

const PAGE_STYLE = `
body { margin: 0; padding: 16px; background: white; color: #222; font: 16px/1.5 system-ui, sans-serif; }
.picture { overflow-x: auto; }
.picture svg { display: block; width: 100%; height: auto; }
@media print { .picture > div { min-width: 0 !important; } }`;

/** A whole page. Its policy lets it load nothing and run nothing. `body` and `style` are trusted. */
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
