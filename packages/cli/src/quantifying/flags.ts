import type { Period, TrainQuantifierOptions } from "@tabwise/auto";
import { rule } from "@tabwise/core/toolkit";
import { jsonFlag, list, numeric, single, splitList, toggle, type Values } from "../flags.js";
import { computeFlags, strictFlag } from "../models.js";
import { columnsFlag, readerFlags, typesFlag } from "../tables.js";
import { splitFlags } from "../training.js";

export const quantifyFlags = {
  train: single("FILE", "A table whose classes are known"),
  target: single("COLUMN", "The column of that table that holds the class"),
  method: single("M", "Such as PACC, EMQ or HDy (default: EMQ_BCTS)"),
  ordered: list(
    "A,B,C",
    "The classes from one end to the other, such as grades: smooths their shares",
    splitList,
  ),
  joint: toggle("Widen the intervals so that those of all classes hold at once"),
  classifier: single<TrainQuantifierOptions["classifier"]>(
    "NAME",
    "xrfm (default), or the quicker logistic",
    rule.oneOf(["xrfm", "logistic"]),
  ),
  "no-tune": toggle("Fit xrfm once with fixed settings: quicker, and less accurate"),
  text: single("COLUMN", "Learn from the words in this column alone, through tf-idf"),
  drop: columnsFlag("Columns to leave out"),
  ...splitFlags,
  save: single("QUANTIFIER", "Save the trained quantifier to this file"),
  model: single("MODEL", "Use a file from tabwise fit or from --save, in place of --train"),
  by: single("COLUMN", "Also give the shares for each value of this column of BATCH"),
  period: single<Period>(
    "UNIT",
    "Group the dates of --by: day, week, month, quarter or year",
    rule.oneOf(["day", "week", "month", "quarter", "year"]),
  ),
  plot: single("FILE", "Draw the shares, by group if there are any: .svg, .png, .pdf or .html"),
  seed: numeric("N", "The same seed gives the same result (default: 0)", rule.seed),
  strict: strictFlag,
  json: jsonFlag,
  ...computeFlags,
  ...readerFlags,
  types: typesFlag,
};

export type Given = Values<typeof quantifyFlags>;
