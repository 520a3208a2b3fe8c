import { type Table, TabwiseError } from "@tabwise/core";
import { describe } from "@tabwise/core/toolkit";
import type { Context } from "../context.js";
import { isText } from "./types.js";

/** For logistic regression, which reads either one column of text or all the others. */
export function withoutText(features: Table, { hint, onWarning }: Context): Table {
  const names = features.columns.filter(isText).map(({ name }) => name);
  const advice = (text: string): string =>
    `Use ${hint({ text })} to learn from it alone, or ${hint({ classifier: "xrfm" })} to learn from all columns.`;
  if (names.length === features.columns.length)
    throw new TabwiseError("INVALID_INPUT", `Column ${describe(names[0])} is free text. ${advice(names[0])}`);
  for (const column of names) {
    const message = `Column ${describe(column)} is left out: it is free text. ${advice(column)}`;
    onWarning({ code: "TEXT_LEFT_OUT", message, column });
  }
  return features.drop(...names);
}
