import type { Hint, TrainOptions } from "@tabwise/auto";

export type Setting = Partial<TrainOptions>;

/** The reader names one encoding as an example, and these as others to try. */
const OTHER_ENCODINGS = ["windows-1251", "gbk", "shift_jis"];

export const TYPE_NAMES: Readonly<Record<string, string>> = {
  number: "Numbers",
  category: "Categories",
  boolean: "Yes or no",
  date: "Dates",
  text: "Free text",
};

function labelOf(setting: Setting): string {
  const {
    sheet,
    encoding,
    header,
    firstLine,
    lastLine,
    keepTotals,
    delimiter,
    decimal,
    dateOrder,
    missing,
    types,
  } = setting;
  const { task, drop, group, time, period } = setting as Setting & { readonly period?: string };
  const labels = [
    sheet !== undefined && `Sheet: ${sheet}`,
    encoding && `Encoding ${encoding}`,
    header !== undefined && (header ? `Names on line ${header}` : "No header"),
    firstLine && `Data from line ${firstLine}`,
    lastLine && `Data to line ${lastLine}`,
    keepTotals && "Keep the totals",
    delimiter && `Split at ${delimiter === "\t" ? "tabs" : delimiter}`,
    setting.escape && `Quotes follow ${setting.escape}`,
    decimal && (decimal === "." ? "Decimal point" : "Decimal comma"),
    dateOrder && (dateOrder === "dmy" ? "Day first" : "Month first"),
    missing && `${missing.join(", ")} is missing`,
    ...Object.entries(types ?? {}).map(([name, type]) => `Read ${name} as ${TYPE_NAMES[type].toLowerCase()}`),
    task && (task === "regression" ? "Predict a quantity" : "Predict classes"),
    drop && `Leave out ${drop.join(", ")}`,
    group && `Group by ${group}`,
    time && `Order by ${time}`,
    period && `By ${period}`,
  ];
  return labels.filter(Boolean).join(", ") || JSON.stringify(setting);
}

/** A setting that a message advises. */
export interface Remedy {
  readonly label: string;
  readonly setting: Setting;
}

/** Where a message would name an option, this has it name a button, and remembers what that button sets. */
export class Advice {
  readonly #given = new Map<string, Setting>();

  readonly hint: Hint = (setting) => {
    const phrase = `“${labelOf(setting)}”`;
    this.#given.set(phrase, setting);
    return phrase;
  };

  remediesIn(message: string): Remedy[] {
    return [...this.#given]
      .flatMap(([phrase, setting]) => (message.includes(phrase) ? setting : []))
      .flatMap((setting): Setting[] => [
        setting,
        ...(setting.encoding ? OTHER_ENCODINGS : []).map((encoding) => ({ encoding })),
      ])
      .map((setting) => ({ label: labelOf(setting), setting }));
  }
}

/** For the whole page, since a label always stands for the same setting. */
export const advice: Advice = new Advice();
