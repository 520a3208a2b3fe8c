// A model in words, for fit and inspect.
import type { ColumnSchema, Description } from "@tabwise/auto";
import { modelKind } from "@tabwise/core";
import { describe, describeList, plural } from "@tabwise/core/toolkit";
import { match } from "ts-pattern";
import { describeRule } from "./decisions.js";
import { predictorIn, readModelFile } from "./models.js";
import { alignColumns, formatNumber, formatPercent, shorten } from "./terminal/format.js";
import type { Terminal } from "./terminal/terminal.js";
import { describeSplit } from "./training.js";

const LEVELS_SHOWN = 3;

function describeValidation({ validation, task }: Description): string[][] {
  if (!validation) return [["Validation", "none: there are too few rows to hold any out"]];
  const { metric, score, baseline, rows, low, high, split } = validation;
  const constant = task === "regression" ? "the mean" : "the class shares";
  const interval =
    low === undefined || high === undefined
      ? ""
      : `95% interval ${formatNumber(low)} to ${formatNumber(high)}; `;
  return [
    ...(split === undefined ? [] : [["Split", `the held-out rows are ${describeSplit(split)}`]]),
    [
      "Validation",
      `${metric} ${formatNumber(score)} on ${plural(rows, "held-out row")} (${interval}lower is better)`,
    ],
    ["Baseline", `${metric} ${formatNumber(baseline)} for always predicting ${constant}`],
  ];
}

export function describeModel(description: Description): string[] {
  const { task, reason, target, classes, features, schema, search, decision } = description;
  const rule = describeRule(decision);
  const texts = features.flatMap(({ name, isText }) => (isText ? name : []));
  const rows = schema ? `${plural(schema.rows, "row")}, ` : "";
  return alignColumns([
    [
      "Task",
      `${task}${target === undefined ? "" : ` of ${describe(target)}`}${reason ? `, because ${reason}` : ""}`,
    ],
    ...(classes ? [["Classes", describeList(classes)]] : []),
    ...(rule ? [["Predicts", rule]] : []),
    ["Data", `${rows}${plural(features.length, "column")} to predict from`],
    ...(texts.length > 0 ? [["Text", `it learns from the words of ${describeList(texts)}`]] : []),
    ...(search ? [["Search", `${plural(search.candidates, "candidate")} tried, ${search.kept} kept`]] : []),
    ...(search
      ? [
          [
            "Model",
            search.families.map(({ family, weight }) => `${formatPercent(weight)} ${family}`).join(", "),
          ],
        ]
      : []),
    ...describeValidation(description),
  ]);
}

function describeValues(column: ColumnSchema): string {
  const day = (time: number): string => new Date(time).toJSON()?.slice(0, 10) ?? String(time);
  return match(column)
    .with({ type: "category" }, ({ levels, unlistedRate }) => {
      const hasMore = levels.length > LEVELS_SHOWN || unlistedRate > 0;
      return [
        ...levels.slice(0, LEVELS_SHOWN).map((level) => shorten(level, 20)),
        ...(hasMore ? ["…"] : []),
      ].join(", ");
    })
    .with({ type: "text" }, ({ lengths: [low, , high] }) => `usually ${low} to ${high} words`)
    .with({ type: "boolean" }, ({ spelling }) => (spelling.booleans ?? ["false", "true"]).join(", "))
    .with({ type: "date" }, ({ quantiles }) => `${day(quantiles[0])} to ${day(quantiles[4])}`)
    .with(
      { type: "number" },
      ({ quantiles: [min, , median, , max] }) =>
        `${formatNumber(min)} to ${formatNumber(max)}, median ${formatNumber(median)}`,
    )
    .exhaustive();
}

function describeSpelling({
  spelling: { decimal, dateOrder, percent, unit, duration, missing },
}: ColumnSchema): string {
  return [
    decimal === "," && "decimal comma",
    dateOrder && (dateOrder === "dmy" ? "day first" : "month first"),
    percent && "percent",
    (unit ?? duration) && `in ${unit ?? duration}`,
    missing?.length && `${describeList(missing)} for missing`,
  ]
    .filter(Boolean)
    .join(", ");
}

function describeColumns({ features, schema }: Description): string[] {
  const named = ({ name, type, isText }: { name: string; type: string; isText?: boolean }): string[] => [
    shorten(name, 40),
    isText ? "text" : type,
  ];
  if (!schema)
    return [
      ...alignColumns([["Column", "Type"], ...features.map(named)]),
      "",
      "This file has no schema, so new rows are checked less. Fit it again to get one.",
    ];
  const rows = schema.columns.map((column) => [
    ...named(column),
    formatPercent(column.missingRate),
    describeValues(column),
    describeSpelling(column),
  ]);
  const spelling = rows.some((cells) => cells[4] !== "") ? "Spelling" : "";
  return alignColumns([["Column", "Type", "Missing", "Values", spelling], ...rows], [2]);
}

export async function inspectModel(path: string, asJson: boolean, terminal: Terminal): Promise<void> {
  const bytes = await readModelFile(path, terminal.signal);
  const kind = modelKind(bytes);
  const description = (await predictorIn(bytes, {}))?.describe();
  for (const warning of description?.warnings ?? []) terminal.warn(warning);
  if (asJson) return terminal.printJson(description ?? { kind });
  const details = description ? ["", ...describeModel(description), "", ...describeColumns(description)] : [];
  return terminal.print([`A model of kind ${kind}`, ...details]);
}
