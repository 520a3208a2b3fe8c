import { Table, TabwiseError } from "@tabwise/core";
import { checkOptions } from "@tabwise/core/toolkit";
import { contextOf, spanOf } from "../context.js";
import { groupsOf } from "../input/groups.js";
import type { Data } from "../input/open.js";
import { sharesByGroup } from "./by-group.js";
import { type ShareModel, sharesOf, warnOfFailure } from "./estimate.js";
import { examine } from "./examine.js";
import { methodOf, orderOf } from "./methods.js";
import { type BatchShares, type QuantifyOptions, quantifyRules } from "./result.js";

/** Classifies each row once, for the whole batch and for its groups. */
export async function quantify(model: ShareModel, data: Data, given: QuantifyOptions): Promise<BatchShares> {
  const options = checkOptions("quantify", given, quantifyRules);
  const context = contextOf(options);
  const { period, seed, joint } = options;
  if (period && options.by === undefined) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `${context.hint({ period })} needs ${context.hint({ by: "COLUMN" })}, a column of dates.`,
    );
  }
  const examined = await examine(model, data, options, spanOf(context, 0, 0.5));
  const {
    quantifier,
    batch: { extra, emptyRows },
  } = examined;
  const alone = await sharesOf(examined, { seed, joint }, spanOf(context, 0.5, extra ? 0.6 : 1));
  const by = extra?.name;
  const groups = extra && groupsOf(new Table([extra]).column(extra.name), period);
  const grouped =
    groups && by !== undefined
      ? await sharesByGroup(
          model,
          examined,
          alone,
          groups,
          { by, period, seed, joint },
          spanOf(context, 0.6, 1),
        )
      : undefined;
  const whole = grouped?.whole ?? alone;
  if (!whole.assumptionHolds) warnOfFailure("The batch differs", whole.driftedColumns, context);
  const ordered = orderOf(quantifier);
  return {
    method: methodOf(quantifier),
    ...(ordered && { ordered }),
    ...(joint && { joint }),
    ...whole,
    emptyRows,
    ...(grouped && { by, groups: grouped.groups }),
    warnings: context.warnings,
  };
}
