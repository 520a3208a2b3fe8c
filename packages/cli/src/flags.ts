import { describe, nearestName, type Rule } from "@tabwise/core/toolkit";
import { UsageError } from "./usage-error.js";

export interface Flag<Value = unknown> {
  /** Stands for the value in the help, such as "FILE". A switch has none. */
  readonly value?: string;
  readonly help: string;
  /** Its heading in the help. */
  readonly group?: string;
  readonly isRequired?: boolean;
  /** Makes the value from what was typed, each time that the flag was. `name` is for messages. */
  read(given: readonly string[], name: string): Value;
}

export type Flags = Readonly<Record<string, Flag>>;

export type Values<Of extends Flags> = { readonly [Name in keyof Of]: ReturnType<Of[Name]["read"]> };

export function toggle(help: string): Flag<boolean> {
  return { help, read: (given) => given.length > 0 };
}

/** Refuses `value`, which was typed as `text`, unless the library's own rule takes it. */
export function checked<Value>(name: string, text: string, value: unknown, rule: Rule): Value {
  if (rule.accepts(value)) return value as Value;
  const nearest = rule.names && nearestName(text, rule.names);
  const suggestion = nearest ? ` Did you mean ${describe(nearest)}?` : "";
  throw new UsageError(`${name} must be ${rule.expected}, but it is ${describe(text)}.${suggestion}`);
}

/** A flag with one value, which `convert` turns into what `rule` accepts. */
export function single<Value = string>(
  value: string,
  help: string,
  rule?: Rule,
  convert: (text: string) => unknown = String,
): Flag<NoInfer<Value> | undefined> {
  return {
    value,
    help,
    read([text, ...others], name): Value | undefined {
      if (others.length > 0) throw new UsageError(`${name} is given more than once. Give it once.`);
      if (text === undefined) return undefined;
      return rule ? checked(name, text, convert(text), rule) : (convert(text) as Value);
    },
  };
}

export function numeric(value: string, help: string, rule: Rule): Flag<number | undefined> {
  return single<number>(value, help, rule, (text) => (text.trim() === "" ? Number.NaN : Number(text)));
}

export function required<Value>(flag: Flag<Value | undefined>): Flag<Value> {
  return {
    ...flag,
    isRequired: true,
    read(given, name): Value {
      const value = flag.read(given, name);
      if (value === undefined) throw new UsageError(`${name} ${flag.value} is required.`);
      return value;
    },
  };
}

export function splitList(text: string): string[] {
  return text
    .split(",")
    .map((item) => item.trim())
    .filter((item) => item !== "");
}

/** A flag that may be repeated. `split` finds the items of each use. */
export function list<Item>(
  value: string,
  help: string,
  split: (text: string, name: string) => Item[],
): Flag<Item[] | undefined> {
  return {
    value,
    help,
    read: (given, name) => (given.length === 0 ? undefined : given.flatMap((text) => split(text, name))),
  };
}

/** Puts flags under one heading in the help. */
export function group<Of extends Flags>(heading: string, flags: Of): Of {
  return Object.fromEntries(
    Object.entries(flags).map(([name, flag]) => [name, { ...flag, group: heading }]),
  ) as Of;
}

export const jsonFlag: Flag<boolean> = toggle("Print the result as JSON");
