import type { Flag, Flags } from "./flags.js";
import { alignColumns } from "./terminal/format.js";

const indent = (line: string): string => `  ${line}`;

/** What the help says of a command. */
export interface Usage<Of extends Flags> {
  /** The words that must follow the command's name, such as MODEL and FILE. */
  readonly operands: readonly string[];
  readonly flags: Of;
  /** Lines for the help. */
  readonly description: readonly string[];
  readonly example: string;
}

export function generalHelp(commands: Readonly<Record<string, { readonly summary: string }>>): string[] {
  return [
    "Usage: tabwise COMMAND [options]",
    "",
    "Commands:",
    ...alignColumns(Object.entries(commands).map(([name, { summary }]) => [name, summary])).map(indent),
    "",
    "Example:",
    "  tabwise fit customers.csv --target churned --out churn.tabwise",
    "  tabwise predict churn.tabwise new-customers.csv",
    "",
    "tabwise COMMAND --help explains one command. tabwise --version prints the version.",
  ];
}

export function commandHelp(name: string, { operands, flags, description, example }: Usage<Flags>): string[] {
  const entries = Object.entries(flags);
  const spell = ([flag, { value }]: [string, Flag]): string => (value ? `--${flag} ${value}` : `--${flag}`);
  const required = entries.filter(([, flag]) => flag.isRequired).map(spell);
  const lines = alignColumns(entries.map((entry) => [spell(entry), entry[1].help])).map(indent);
  const groupOf = ([, { group = "Options" }]: [string, Flag]): string => group;
  return [
    `Usage: tabwise ${[name, ...operands, ...required].join(" ")} [options]`,
    "",
    ...description,
    ...[...new Set(entries.map(groupOf))].flatMap((group) => [
      "",
      `${group}:`,
      ...lines.filter((_, position) => groupOf(entries[position]) === group),
    ]),
    "",
    "Example:",
    indent(example),
  ];
}
