import type { Effect, ExplainedRow, Explanation, Predictor } from "@tabwise/auto";
import type { Cell, Label } from "@tabwise/core";
import { describe, plural, rule } from "@tabwise/core/toolkit";
import { prepareChart } from "../charts.js";
import { type Command, defineCommand } from "../command.js";
import { jsonFlag, list, numeric, single, splitList } from "../flags.js";
import { computeFlags, computeOptions, loadModel, strictFlag } from "../models.js";
import { openTableFile, readerFlags } from "../tables.js";
import { alignColumns, formatNumber, shorten } from "../terminal/format.js";
import { asUsage, UsageError } from "../usage-error.js";

const MOST_COLUMNS_SHOWN = 10;
const LONGEST_RANGE = 1_000_000;

/** Positions from 0, for row numbers from 1. */
function splitRows(text: string, flag: string): number[] {
  const items = splitList(text);
  return (items.length > 0 ? items : [text]).flatMap((item) => {
    const [, from, to = from] = /^(\d+)(?:-(\d+))?$/.exec(item) ?? [];
    const [first, count] = [Number(from), Number(to) - Number(from) + 1];
    if (first >= 1 && count >= 1 && count <= LONGEST_RANGE)
      return Array.from({ length: count }, (_, at) => first - 1 + at);
    throw new UsageError(`${flag} takes row numbers from 1, such as 1,5 or 1-10, but got ${describe(item)}.`);
  });
}

function cellText(cell: Cell, column: string, { schema }: Predictor): string {
  if (cell === null) return "(empty)";
  if (cell instanceof Date) return cell.toJSON()?.replace("T00:00:00.000Z", "") ?? "";
  const words = schema?.columns.find(({ name }) => name === column)?.spelling.booleans;
  return typeof cell === "boolean" && words ? words[Number(cell)] : shorten(String(cell), 40);
}

const outputName = (label: Label | undefined, { target }: Predictor): string =>
  label === undefined ? `Predicted ${target ?? "value"}` : `Probability of ${describe(label)}`;

function describeRow(
  { position, value, contributions, cells }: ExplainedRow,
  { base, class: label }: Explanation,
  predictor: Predictor,
): string[] {
  const rest = Object.entries(contributions).sort(([, a], [, b]) => Math.abs(b) - Math.abs(a));
  // The same decimals in every line, so that they can be added by eye.
  const size = label === undefined ? Math.abs(rest[0][1]) : 0.1;
  const decimals = Math.min(20, Math.max(0, 2 - Math.floor(Math.log10(size || 1))));
  const signed = (amount: number): string => `${amount < 0 ? "-" : "+"}${Math.abs(amount).toFixed(decimals)}`;
  const shown = rest.splice(0, rest.length > MOST_COLUMNS_SHOWN + 1 ? MOST_COLUMNS_SHOWN : rest.length);
  const others = rest.reduce((sum, [, amount]) => sum + amount, 0);
  const lines = [
    ["", base.toFixed(decimals), "for typical rows"],
    ...shown.map(([name, amount]) => [
      "",
      signed(amount),
      `${shorten(name, 40)} = ${cellText(cells[name], name, predictor)}`,
    ]),
    ...(rest.length > 0 ? [["", signed(others), plural(rest.length, "other column")]] : []),
  ];
  return [
    `Row ${position + 1}. ${outputName(label, predictor)}: ${value.toFixed(decimals)}`,
    ...alignColumns(lines, [1]),
  ];
}

function describeEffect({ column, class: label, values, effects }: Effect, predictor: Predictor): string[] {
  const lines = values.map((cell, at) => [
    typeof cell === "number" ? formatNumber(cell) : cellText(cell, column, predictor),
    formatNumber(effects[at]),
  ]);
  return alignColumns([[shorten(column, 40), `${outputName(label, predictor)}, on average`], ...lines]);
}

export const command: Command = defineCommand({
  operands: ["MODEL", "FILE"],
  description: [
    "Shows how much each column adds to a row's prediction, beside typical training rows: its Shapley value.",
    "With --column, it shows how the mean prediction for the rows of FILE changes with that column.",
  ],
  example: "tabwise explain churn.tabwise new-customers.csv --rows 5 --plot why.svg",
  flags: {
    rows: list("1,5", "Which rows, counted from 1; 1-10 is a range (default: all)", splitRows),
    column: single("COLUMN", "Show this column's effect instead"),
    positive: single("CLASS", "The class whose probability is explained"),
    plot: single("FILE", "Draw the first of the rows, or the column's effect: .svg, .png, .pdf or .html"),
    background: single("FILE", "Compare with these rows, not with typical training rows"),
    orders: numeric("N", "Four times as many halve the sampling error (default: 2)", rule.integer(1, 1000)),
    strict: strictFlag,
    json: jsonFlag,
    ...computeFlags,
    ...readerFlags,
  },

  async run([modelPath, path], flags, terminal): Promise<void> {
    const { positive, column, orders, strict } = flags;
    if (column !== undefined && (flags.rows ?? orders ?? flags.background) !== undefined)
      throw new UsageError(
        "--column averages over all of FILE, so it takes no --rows, --orders or --background.",
      );
    const inputs = [modelPath, path, ...(flags.background === undefined ? [] : [flags.background])];
    const draw = flags.plot === undefined ? undefined : await prepareChart(flags.plot, inputs, terminal);
    const predictor = await loadModel(modelPath, computeOptions(flags), terminal.signal);
    const { file, options } = await openTableFile(path, flags, terminal);

    if (column !== undefined) {
      const effect = await asUsage(() =>
        predictor.effect(column, { positive, strict, background: file, ...options("Explaining") }),
      );
      const { class: label, ...curve } = effect;
      if (draw)
        await draw(
          (await import("@tabwise/plot")).columnEffect(curve, { effectName: outputName(label, predictor) }),
        );
      const saved = draw ? ["", `Saved the chart to ${flags.plot}`] : [];
      return flags.json
        ? terminal.printJson(effect)
        : terminal.print([...describeEffect(effect, predictor), ...saved]);
    }

    const background =
      flags.background === undefined
        ? undefined
        : (await openTableFile(flags.background, flags, terminal)).file;
    const result = await asUsage(() =>
      predictor.explain(file, {
        positions: flags.rows,
        positive,
        background,
        orders,
        strict,
        ...options("Explaining"),
      }),
    );
    const { base, class: label, rows } = result;
    if (draw) {
      const { contributionWaterfall } = await import("@tabwise/plot");
      const { position, ...first } = rows[0];
      await draw(
        contributionWaterfall(
          { base, ...first },
          { title: `Why row ${position + 1} gets its prediction`, outputName: outputName(label, predictor) },
        ),
      );
    }
    if (flags.json) {
      const numbered = rows.map(({ position, value, contributions }) => ({
        row: position + 1,
        value,
        contributions,
      }));
      return terminal.printJson({ base, class: label, rows: numbered });
    }
    const saved = draw ? ["", `Saved the chart of row ${rows[0].position + 1} to ${flags.plot}`] : [];
    return terminal.print([
      ...rows.flatMap((row) => ["", ...describeRow(row, result, predictor)]).slice(1),
      ...saved,
    ]);
  },
});
