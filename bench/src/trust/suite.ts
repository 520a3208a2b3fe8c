import type { Suite } from "../harness.js";
import { intervalWidths } from "./intervals.js";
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
};

/** What Tabwise says, beside what is true. */
export const trustSuite: Suite = async (options) => {
  for (const [name, part] of Object.entries(PARTS)) if (name.includes(options.only)) await part(options);
};
