import { parseArgs } from "node:util";
import { describe, nearestName } from "@tabwise/core/toolkit";
import type { Flags, Values } from "./flags.js";
import { commandHelp, type Usage } from "./help.js";
import type { Terminal } from "./terminal/terminal.js";
import { UsageError } from "./usage-error.js";

export interface Definition<Of extends Flags> extends Usage<Of> {
  run(operands: readonly string[], flags: Values<Of>, terminal: Terminal): Promise<void>;
}

/** Takes the words after the command's name. */
export type Command = (name: string, words: readonly string[], terminal: Terminal) => Promise<void>;

function unknownFlag(typed: string, name: string, flags: Flags): UsageError {
  const names = Object.keys(flags);
  const nearest =
    names.find((flag) => flag.startsWith(name)) ?? (name.length > 2 && nearestName(name, names));
  return new UsageError(`Unknown option ${typed}.${nearest ? ` Did you mean --${nearest}?` : ""}`);
}

function sortWords(
  words: readonly string[],
  flags: Flags,
): { operands: string[]; given: Map<string, string[]> } {
  const options = Object.fromEntries(
    Object.entries(flags).map(([name, { value }]) => [name, { type: value ? "string" : "boolean" } as const]),
  );
  // Not strict, which would refuse `--missing -999` and word the other errors for programmers.
  const { tokens, positionals } = parseArgs({ args: [...words], options, strict: false, tokens: true });
  const given = new Map(Object.keys(flags).map((name): [string, string[]] => [name, []]));
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const { name, rawName, value, inlineValue } = token;
    if (!given.has(name)) {
      const [typed] = words[token.index].split("=");
      throw unknownFlag(typed, typed.replace(/^-+/, ""), flags);
    }
    const placeholder = flags[name].value;
    if (placeholder && (value === undefined || (!inlineValue && /^--[a-z]/.test(value)))) {
      throw new UsageError(`${rawName} needs a value: ${rawName} ${placeholder}.`);
    }
    if (!placeholder && value !== undefined) throw new UsageError(`${rawName} takes no value.`);
    given.get(name)?.push(value ?? "");
  }
  return { operands: positionals, given };
}

function checkOperands(found: readonly string[], expected: readonly string[]): void {
  // Quoting it could show a password.
  if (found.some((word) => /^rediss?:\/\//i.test(word)))
    throw new UsageError("A Redis URL goes after --redis.");
  if (found.length > expected.length) {
    const extra = describe(found[expected.length]);
    throw new UsageError(`Unexpected argument ${extra}. Put quotes around a name that has spaces.`);
  }
  const absent = expected.filter((_, position) => !found[position]);
  if (absent.length > 0) throw new UsageError(`${absent.join(" and ")} must be given.`);
}

export function defineCommand<Of extends Flags>(definition: Definition<Of>): Command {
  return async (name, words, terminal) => {
    const beforeOperands = words.includes("--") ? words.slice(0, words.indexOf("--")) : words;
    if (beforeOperands.some((word) => word === "--help" || word === "-h")) {
      return terminal.print(commandHelp(name, definition));
    }
    const { operands, given } = sortWords(words, definition.flags);
    checkOperands(operands, definition.operands);
    const values = [...given].map(([flag, texts]) => [flag, definition.flags[flag].read(texts, `--${flag}`)]);
    return definition.run(operands, Object.fromEntries(values), terminal);
  };
}
