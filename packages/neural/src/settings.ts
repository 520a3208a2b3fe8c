import { checkOptions, checkValue, isList, type Rule, type Rules, rule } from "@tabwise/core/toolkit";

export const sizeRule: Rule = /* @__PURE__ */ rule.integer(1, 65_536);
export const paddingRule: Rule = /* @__PURE__ */ rule.integer(0, 65_536);
export const depthRule: Rule = /* @__PURE__ */ rule.integer(1, 64);
export const dropRule: Rule = /* @__PURE__ */ rule.number("at least 0 and below 1", (p) => p >= 0 && p < 1);

export const sizesRule = (least: number): Rule => ({
  expected: `a list of ${least} to 64 sizes, each ${sizeRule.expected}`,
  accepts: (value) =>
    isList(value) && value.length >= least && value.length <= 64 && Array.from(value).every(sizeRule.accepts),
});

/** Those that `defaults` lacks are required. */
export function settingsOf<Options extends object>(
  owner: string,
  given: Options,
  rules: Rules<Options>,
  defaults: Partial<Options> = {},
): Required<Options> {
  const settings = { ...defaults, ...checkOptions(owner, given, rules) } as Required<Options>;
  for (const name of Object.keys(rules) as (keyof Options & string)[])
    checkValue(owner, name, settings[name], rules[name]);
  return settings;
}
