import { describeMetric, type Evaluation } from "@tabwise/auto";
import type { RunOptions } from "@tabwise/core";
import { escapeHtml, htmlPage, toHTML } from "@tabwise/plot";
import { baselineText, readingOf } from "../scores.js";
import { formatNumber } from "../terminal/format.js";
import type { Figure } from "./figure.js";
import { htmlTable } from "./html-table.js";

export interface Report {
  /** Without their folders, since a report gets passed on. */
  readonly files: { readonly model: string; readonly table: string };
  readonly evaluation: Evaluation;
  readonly figures: readonly Figure[];
  readonly warnings: readonly string[];
}

const STYLE = `
main { max-width: 46rem; margin: 0 auto 3rem; overflow-wrap: anywhere; }
h1 { font-size: clamp(1.3rem, 5vw, 1.7rem); line-height: 1.25; }
h2 { font-size: 1.2rem; margin: 2.5rem 0 0.25rem; }
section { break-inside: avoid; }
.scrolls { overflow-x: auto; margin: 1rem 0; background: linear-gradient(Canvas, Canvas) right / 16px 100% no-repeat local, linear-gradient(to left, #8888, #8880) right / 14px 100% no-repeat; }
.scrolls th { overflow-wrap: normal; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 0.5rem 0 0.5rem 1rem; border-bottom: 1px solid #8885; text-align: right; vertical-align: top; }
td, thead th { white-space: nowrap; font-variant-numeric: tabular-nums; }
th:first-child { padding-left: 0; text-align: left; }
small { display: block; opacity: 0.75; font-weight: normal; }
aside { padding: 0.1rem 1rem; border-left: 4px solid #ffa90e; background: #ffa90e22; }
@media (max-width: 480px) { table { font-size: 14px; } th, td { padding-left: 0.6rem; } td, thead th { white-space: normal; overflow-wrap: normal; } }
.verdict { font-size: 1.15rem; font-weight: 600; }`;

function verdict({ metrics, baseline }: Evaluation): string {
  const names = Object.keys(baseline);
  const lost = names.filter((name) =>
    describeMetric(name).shouldMaximize ? metrics[name] <= baseline[name] : metrics[name] >= baseline[name],
  );
  if (names.length === 0) return "";
  if (lost.length === names.length) return "The model does no better than the baseline.";
  return `The model beats the baseline on every score${lost.length > 0 ? ` but ${lost.join(", ")}` : ""}.`;
}

function scoresHtml(evaluation: Evaluation): string {
  const constant = evaluation.answers.task === "regression" ? "mean" : "class shares";
  const rows = Object.entries(evaluation.metrics).map(([name, value]) => {
    const meaning = `${describeMetric(name).meaning.replace(/\.$/, "")} (${readingOf(name, evaluation)})`;
    return `<tr><th scope="row">${escapeHtml(name)}<small>${escapeHtml(meaning)}</small></th><td>${formatNumber(value)}</td><td>${baselineText(name, evaluation)}</td></tr>`;
  });
  return `<section>
<h2>How good is it?</h2>
<p>The baseline ignores the columns, and always predicts the ${constant} of this table. Rows that the model was trained on would flatter it.</p>
<table>
<thead><tr><th scope="col">Score</th><th scope="col">Model</th><th scope="col">Baseline</th></tr></thead>
<tbody>
${rows.join("\n")}
</tbody>
</table>
</section>`;
}

async function figureHtml({ heading, guide, charts, tables = [] }: Figure, run: RunOptions): Promise<string> {
  const drawn: string[] = [];
  // The section has a heading, so the chart needs no title.
  for (const chart of charts) drawn.push(await toHTML((size) => chart({ title: "", ...size }), run));
  return `<section>
<h2>${escapeHtml(heading)}</h2>
<p>${escapeHtml(guide)}</p>
${[...drawn, ...tables.map(htmlTable)].join("\n")}
</section>`;
}

/** One file that needs no network and runs no script. */
export async function reportPage(report: Report, run: RunOptions): Promise<string> {
  const { files, evaluation, warnings } = report;
  const { targets, answers } = evaluation;
  const { rowCount, columnNames } = evaluation.features;
  const counted = (count: number, noun: string): string =>
    `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
  const title = `Predicting ${targets.map((name) => `“${name}”`).join(", ")}`;
  const numbers = targets.length > 1 ? `${targets.length} numbers` : "a number";
  const what = answers.task === "regression" ? numbers : `one of ${answers.classes.length} classes`;
  const summary = `${files.model} predicts ${what} from ${counted(columnNames.length, "column")}. It is tested here on ${counted(rowCount, "row")} of ${files.table}.`;
  const caution =
    warnings.length > 0
      ? ` Also read the ${warnings.length > 1 ? `${warnings.length} warnings` : "warning"} below the scores.`
      : "";
  const parts = [
    `<h1>${escapeHtml(title)}</h1>`,
    `<p class="verdict">${escapeHtml(verdict(evaluation))}${caution}</p>`,
    `<p>${escapeHtml(summary)}</p>`,
    scoresHtml(evaluation),
  ];
  const warned = warnings.map((text) => `<p>${escapeHtml(text)}</p>`).join("");
  if (warned) parts.push(`<h2>Warnings</h2>\n<aside>${warned}</aside>`);
  for (const figure of report.figures) parts.push(await figureHtml(figure, run));
  return htmlPage(title, `<main>\n${parts.join("\n")}\n</main>`, STYLE);
}
