import { shellWord } from "./terminal/format.js";

function valueText(value: unknown): string {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return String(value);
  return Object.entries(value)
    .map((entry) => entry.join("="))
    .join(",");
}

function asFlag(option: string, value: unknown): string {
  const name = option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  if (value === false) return name === "header" ? "--header none" : `--no-${name}`;
  return value === true ? `--${name}` : `--${name} ${shellWord(valueText(value))}`;
}

/** Spells the library's options as flags, for the advice in its messages. */
export function flagHint(setting: object): string {
  return Object.entries(setting)
    .flatMap(([option, value]) => (value === undefined ? [] : asFlag(option, value)))
    .join(" ");
}
