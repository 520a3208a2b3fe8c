import { createRequire } from "node:module";
import PDFDocument from "pdfkit";

const { resolve } = createRequire(import.meta.url);
const ruler = new PDFDocument()
  .registerFont("normal", resolve("dejavu-fonts-ttf/ttf/DejaVuSans.ttf"))
  .registerFont("bold", resolve("dejavu-fonts-ttf/ttf/DejaVuSans-Bold.ttf"));

const widths = new Map();

/** Laying out text is slow, and panels repeat their labels. */
function widthOf(text, font, size) {
  const key = `${font} ${text}`;
  if (!widths.has(key)) widths.set(key, ruler.font(font).fontSize(1).widthOfString(text));
  return size * widths.get(key);
}

const attribute = (tag, name) => new RegExp(` ${name}="([^"]*)"`).exec(tag)?.[1];
const unescaped = (text) => text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");

function transformed(point, transforms) {
  return [...transforms.matchAll(/(translate|rotate)\(([^)]*)\)/g)].reduceRight(
    ([x, y], [, kind, values]) => {
      const [a, b] = values.split(",").map(Number);
      const [cos, sin] = [Math.cos((a * Math.PI) / 180), Math.sin((a * Math.PI) / 180)];
      return kind === "translate" ? [x + a, y + b] : [x * cos - y * sin, x * sin + y * cos];
    },
    point,
  );
}

/** Each visible line of text, with its corners as measured in the real font. */
export function textsOf(svg) {
  const groups = [];
  const texts = [];
  for (const [tag, inner] of svg.matchAll(/<text[^>]*(?<!\/)>(.*?)<\/text>|<\/?g\b[^>]*>/g)) {
    if (tag === "</g>") groups.pop();
    else if (inner === undefined && !tag.endsWith("/>")) groups.push(attribute(tag, "transform") ?? "");
    if (!inner || attribute(tag, "opacity") === "0") continue;
    const size = Number.parseFloat(attribute(tag, "font-size"));
    let baseline = 0;
    for (const line of inner.split("</tspan>").filter(Boolean)) {
      baseline += Number(attribute(line, "dy") ?? 0);
      const text = unescaped(line.replace(/^<tspan[^>]*>/, ""));
      const width = widthOf(text, attribute(tag, "font-weight") ?? "normal", size);
      const left = -width * { start: 0, middle: 0.5, end: 1 }[attribute(tag, "text-anchor")];
      const [top, bottom] = [baseline - 0.76 * size, baseline + 0.2 * size];
      const transforms = groups.join(" ") + attribute(tag, "transform");
      const box = [
        [left, top],
        [left + width, top],
        [left + width, bottom],
        [left, bottom],
      ];
      texts.push({ text, corners: box.map((corner) => transformed(corner, transforms)) });
    }
  }
  return texts;
}

/** Whether one side of the first rectangle has all of the second beyond it. */
function keepsOut(first, second) {
  return first.some((from, i) => {
    const to = first[(i + 1) % 4];
    return second.every(
      (at) => (to[0] - from[0]) * (at[1] - from[1]) - (to[1] - from[1]) * (at[0] - from[0]) <= 0,
    );
  });
}

/** The texts that leave the picture or touch each other. */
export function layoutFaults(svg) {
  const [width, height] = attribute(svg, "viewBox").split(" ").slice(2).map(Number);
  return textsOf(svg).flatMap(({ text, corners }, i, all) => [
    ...(corners.every(([x, y]) => x >= 0 && y >= 0 && x <= width && y <= height) ? [] : [`clipped: ${text}`]),
    ...all
      .slice(0, i)
      .filter((other) => !keepsOut(corners, other.corners) && !keepsOut(other.corners, corners))
      .map((other) => `overlap: ${text} and ${other.text}`),
  ]);
}
