import type { Suite } from "../harness.js";
import { brokenFeeds } from "./broken-feeds.js";
import { changedShares } from "./changed-shares.js";
import { decisionRules, explanations, groupIntervals } from "./decisions.js";
import { intervalWidths } from "./intervals.js";
import { naturalShifts } from "./natural-shifts.js";
import { smallTables } from "./small-tables.js";
import { laterMonths, repeatedCustomers } from "./splits.js";
import { falseAlarms, leakAndOutlier } from "./warnings.js";

const PARTS: Readonly<Record<string, Suite>> = {
  groups: repeatedCustomers,
  time: laterMonths,
  intervals: intervalWidths,
  small: smallTables,
  leak: leakAndOutlier,
  alarms: falseAlarms,
  "drift: shares": changedShares,
  "drift: feeds": brokenFeeds,
  "drift: natural": naturalShifts,
  decisions: decisionRules,
  slices: groupIntervals,
  explain: explanations,
};

/** What Tabwise says, beside what is true. */
export const trustSuite: Suite = async (options) => {
  for (const [name, part] of Object.entries(PARTS)) if (name.includes(options.only)) await part(options);
};
