import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { featureImportance, toSVG } from "../src/index.js";
import { savePlot } from "../src/node.js";

const folder = mkdtempSync(join(tmpdir(), "tabwise-"));
afterAll(() => rmSync(folder, { recursive: true }));

const chartOf = (feature, title = "A title") => featureImportance([{ feature, importance: 1 }], { title });
const chart = chartOf("age");

async function saved(name, what = chart, options = {}) {
  await savePlot(what, join(folder, name), options);
  return readFileSync(join(folder, name));
}

const sizeOf = (svg) => /width="(\d+)" height="(\d+)"/.exec(svg).slice(1).map(Number);

test("SVG goes into folders that do not exist yet", async () => {
  expect(String(await saved("new/deeper/chart.SVG"))).toBe(await toSVG(chart));
});

test("PNG has twice the pixels, and its text", async () => {
  const png = await saved("chart.png");
  expect(png.toString("latin1", 1, 4)).toBe("PNG");
  expect([png.readUInt32BE(16) / 2, png.readUInt32BE(20) / 2]).toEqual(sizeOf(await toSVG(chart)));
  // Without a font, text vanishes silently, and these would be the same picture.
  expect(png.equals(await saved("other.png", chartOf("gae")))).toBe(false);
});

test("PDF is one page of the chart's size, with its fonts", async () => {
  const pdf = (await saved("chart.pdf")).toString("latin1");
  expect(pdf).toMatch(/^%PDF-.*%%EOF\n$/s);
  expect(pdf.match(/\/MediaBox .*/g)).toEqual([`/MediaBox [0 0 ${sizeOf(await toSVG(chart)).join(" ")}]`]);
  expect(pdf.match(/(?<=\/FontName \/\w+\+).*/g).sort()).toEqual(["DejaVuSans", "DejaVuSans-Bold"]);
});

test("HTML holds the picture, loads nothing, and keeps names as text", async () => {
  const marked = chartOf("<script>alert(1)</script>", '</title>"><img src=x>');
  const html = String(await saved("chart.html", marked));
  expect(html).toContain(await toSVG(marked, { theme: "page" }));
  expect(html).not.toMatch(/<(script|img|link)|href=|url\(/);
  expect(html).toContain("<title>&#60;/title&#62;&#34;&#62;&#60;img src=x&#62;</title>");
});

test("letters that the font lacks are reported", async () => {
  const codes = async (name, feature) => {
    const found = [];
    await saved(name, chartOf(feature), { onWarning: ({ code }) => found.push(code) });
    return found;
  };
  expect(await codes("a.pdf", "年齢")).toEqual(["MISSING_GLYPHS"]);
  expect(await codes("a.pdf", "Âge µ возраст")).toEqual([]);
  expect(await codes("a.svg", "年齢")).toEqual([]);
});

test("a refusal creates nothing, and keeps the earlier file", async () => {
  await expect(saved("unmade/chart.jpg")).rejects.toThrow(
    /unknown extension ".jpg". .* .svg, .png, .pdf or .html. .* use PNG/,
  );
  await expect(saved("unmade/chart")).rejects.toThrow(/has no extension/);
  expect(readdirSync(folder)).not.toContain("unmade");
  writeFileSync(join(folder, "kept.svg"), "earlier");
  await expect(saved("kept.svg", {})).rejects.toMatchObject({ code: "INVALID_INPUT" });
  await expect(saved("kept.svg/chart.svg")).rejects.toMatchObject({ code: "FILE_ACCESS" });
  expect(readFileSync(join(folder, "kept.svg"), "utf8")).toBe("earlier");
});

test("an abort after the drawing, or a picture too large for PNG, keeps the earlier file and leaves no other", async () => {
  const earlier = await saved("alone/chart.png");
  const controller = new AbortController();
  const aborting = { signal: controller.signal, onProgress: () => controller.abort("stop") };
  await expect(saved("alone/chart.png", chartOf("other"), aborting)).rejects.toBe("stop");
  await expect(saved("alone/chart.png", { ...chart, width: 1e6, height: 1e6 })).rejects.toMatchObject({
    code: "LIMIT_EXCEEDED",
  });
  expect(readdirSync(join(folder, "alone"))).toEqual(["chart.png"]);
  expect(readFileSync(join(folder, "alone", "chart.png")).equals(earlier)).toBe(true);
});
