import { createRequire } from "node:module";
import { extname } from "node:path";
import { buffer } from "node:stream/consumers";
import { type RunOptions, TabwiseError } from "@tabwise/core";
import { describe } from "@tabwise/core/toolkit";
import { htmlPage, pictureHtml, sizeOf } from "./html.js";

/** Turns a drawn chart into the contents of a file. */
type Encoder = (
  svg: string,
  title: string,
  run: RunOptions,
) => Promise<string | Uint8Array> | string | Uint8Array;

/** Pixels for each unit of the SVG, so that text is sharp on dense screens. */
const PNG_SCALE = 2;
/** One GiB of them. A failed allocation in the native renderer would end the process. */
const MOST_PIXELS = 2 ** 28;

/** Letters of the scripts that DejaVu Sans lacks. */
const UNCOVERED =
  /(?![\p{sc=Latn}\p{sc=Grek}\p{sc=Cyrl}\p{sc=Armn}\p{sc=Geor}\p{sc=Hebr}\p{sc=Arab}\p{sc=Zyyy}])\p{L}/u;

async function optional<Loaded>(
  format: string,
  packages: string,
  load: () => Promise<Loaded>,
): Promise<Loaded> {
  try {
    return await load();
  } catch (cause) {
    throw new TabwiseError(
      "MISSING_DEPENDENCY",
      `${format} files need optional packages. Run npm install ${packages} dejavu-fonts-ttf, or write SVG or HTML.`,
      { cause },
    );
  }
}

function fontFiles(): { regular: string; bold: string } {
  const { resolve } = createRequire(import.meta.url);
  return {
    regular: resolve("dejavu-fonts-ttf/ttf/DejaVuSans.ttf"),
    bold: resolve("dejavu-fonts-ttf/ttf/DejaVuSans-Bold.ttf"),
  };
}

/** Says whether the bundled font lacks letters of this picture, and warns if so. */
function lacksLetters(svg: string, consequence: string, { onWarning }: RunOptions): boolean {
  const [letter] = UNCOVERED.exec(svg) ?? [];
  if (letter === undefined) return false;
  const message = `The font DejaVu Sans lacks letters such as ${describe(letter)}. ${consequence} SVG and HTML use the reader's fonts.`;
  onWarning?.({ code: "MISSING_GLYPHS", message });
  return true;
}

function assertRasterisable(svg: string): void {
  const { width, height } = sizeOf(svg);
  if (width * height * PNG_SCALE ** 2 <= MOST_PIXELS) return;
  throw new TabwiseError(
    "LIMIT_EXCEEDED",
    `A PNG of ${PNG_SCALE * width} × ${PNG_SCALE * height} pixels is too large. Make the chart smaller, or write SVG or PDF.`,
  );
}

function pngEncoder(): Promise<Encoder> {
  return optional("PNG", "@resvg/resvg-js", async (): Promise<Encoder> => {
    const { Resvg } = await import("@resvg/resvg-js");
    const files = Object.values(fontFiles());
    return (svg, _, run) => {
      assertRasterisable(svg);
      const loadSystemFonts = lacksLetters(svg, "They show only if this machine has a font for them.", run);
      const font = { loadSystemFonts, fontFiles: files, defaultFontFamily: "DejaVu Sans" };
      return new Resvg(svg, { font, fitTo: { mode: "zoom", value: PNG_SCALE }, logLevel: "off" })
        .render()
        .asPng();
    };
  });
}

function pdfEncoder(): Promise<Encoder> {
  return optional("PDF", "pdfkit svg-to-pdfkit", async (): Promise<Encoder> => {
    const { default: PDFDocument } = await import("pdfkit");
    const { default: drawSvg } = await import("svg-to-pdfkit");
    const { regular, bold } = fontFiles();
    return (svg, title, run) => {
      lacksLetters(svg, "They show as boxes.", run);
      const { width, height } = sizeOf(svg);
      const pdf = new PDFDocument({
        size: [width, height],
        margin: 0,
        font: regular,
        info: { Title: title },
      });
      pdf.registerFont("regular", regular).registerFont("bold", bold);
      drawSvg(pdf, svg, 0, 0, {
        assumePt: true,
        fontCallback: (_, isBold) => (isBold ? "bold" : "regular"),
        warningCallback: (message) => run.onWarning?.({ code: "CHART_SPEC", message }),
      });
      pdf.end();
      return buffer(pdf);
    };
  });
}

const ENCODERS: Readonly<Record<string, () => Encoder | Promise<Encoder>>> = {
  ".svg": () => (svg) => svg,
  ".png": pngEncoder,
  ".pdf": pdfEncoder,
  ".html": () => (svg, title) => htmlPage(title, pictureHtml(svg, title)),
};

/** Refuses an unknown extension or a missing package. */
export async function encoderFor(path: string): Promise<Encoder> {
  const extension = extname(path).toLowerCase();
  if (Object.hasOwn(ENCODERS, extension)) return ENCODERS[extension]();
  const found = extension === "" ? "has no extension" : `has the unknown extension ${describe(extension)}`;
  const advice = /^\.(jpe?g|gif|webp|bmp|tiff?)$/.test(extension) ? " For a picture of pixels, use PNG." : "";
  throw new TabwiseError(
    "INVALID_OPTION",
    `${path} ${found}. A chart's file ends in .svg, .png, .pdf or .html.${advice}`,
  );
}
