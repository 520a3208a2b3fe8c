import { rule } from "@tabwise/core/toolkit";
import { jsonFlag, list, numeric, single, toggle, type Values } from "../flags.js";
import { computeFlags } from "../models.js";
import { readerFlags, typesFlag } from "../tables.js";
import { CLASSIFIERS, type ClassifierName } from "./classifiers.js";
import { PERIODS, type Period } from "./groups.js";
import { DEFAULT_METHOD } from "./quantifiers.js";

export const quantifyFlags = {
  train: single("FILE", "A table whose classes are known"),
  target: single("COLUMN", "The column of that table that holds the class"),
  method: single("M", `Such as PACC, EMQ or HDy (default: ${DEFAULT_METHOD})`),
  classifier: single<ClassifierName>(
    "NAME",
    "xrfm (default), or the quicker logistic",
    rule.oneOf(CLASSIFIERS),
  ),
  "no-tune": toggle("Fit xrfm once with fixed settings: quicker, and less accurate"),
  text: single("COLUMN", "Learn from the words in this column alone, through tf-idf"),
  drop: list("A,B", "Columns to leave out", (text) => [text]),
  save: single("QUANTIFIER", "Save the trained quantifier to this file"),
  model: single("QUANTIFIER", "Use a saved quantifier, in place of --train"),
  by: single("COLUMN", "Also give the shares for each value of this column of BATCH"),
  period: single<Period>(
    "UNIT",
    "Group the dates of --by: day, week, month, quarter or year",
    rule.oneOf(PERIODS),
  ),
  plot: single("FILE", "Draw the shares, by group if there are any: .svg, .png, .pdf or .html"),
  seed: numeric("N", "The same seed gives the same result (default: 0)", rule.seed),
  json: jsonFlag,
  ...computeFlags,
  ...readerFlags,
  types: typesFlag,
};

export type Given = Values<typeof quantifyFlags>;
