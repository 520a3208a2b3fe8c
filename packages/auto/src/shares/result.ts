import type { Label, Warning } from "@tabwise/core";
import { type Rules, rule } from "@tabwise/core/toolkit";
import { PERIODS, type Period } from "../input/groups.js";
import { type ApplyOptions, applyRules } from "../input/read-rows.js";
import { orderRule } from "./ordered.js";

/** The options of `quantify`. */
export interface QuantifyOptions extends ApplyOptions {
  /** Also gives the shares for each value of this column of the batch. */
  readonly by?: string;
  /** Groups the dates of `by`. */
  readonly period?: Period;
  /** A quantifier that aggregates a classifier's outputs, such as "PACC". @defaultValue "EMQ_BCTS", or what was trained */
  readonly method?: string;
  /** Every class once, from one end to the other. The shares of neighbours, which a model confuses, are then smoothed. */
  readonly ordered?: readonly Label[];
  /** Widens the intervals so that those of all classes hold at once. @defaultValue false */
  readonly joint?: boolean;
  /** Draws the intervals. @defaultValue 0 */
  readonly seed?: number;
}

export const quantifyRules: Rules<QuantifyOptions> = {
  ...applyRules,
  by: rule.string,
  period: rule.oneOf(PERIODS),
  method: rule.string,
  ordered: orderRule,
  joint: rule.boolean,
  seed: rule.seed,
};

/** One class's share of some rows. */
export interface Share {
  /** The class. */
  readonly class: Label;
  /** From 0 to 1. */
  readonly estimate: number;
  /** The lower end of the 95% interval. 0 where the assumption fails, since no interval can be given. */
  readonly low: number;
  /** The upper end. 1 where the assumption fails. */
  readonly high: number;
  /** The share of rows for which this is the likeliest class. */
  readonly naive: number;
}

/** The class shares of a batch, or of one group of it. */
export interface SharesOfRows {
  /** The rows that were counted. */
  readonly rows: number;
  /** One for each class. */
  readonly shares: readonly Share[];
  /** False if the rows differ from training in more than their class shares. The estimates may then be far off. */
  readonly assumptionHolds: boolean;
  /** The columns that show such a difference, the largest first. */
  readonly driftedColumns: readonly { readonly name: string; readonly reason: string }[];
}

/** The class shares of the rows that have one value of `by`. */
export interface GroupShares extends SharesOfRows {
  /** The value, or null for the rows that have none. */
  readonly group: string | null;
  /** How many held-out training rows of this group corrected the count. With 0, all groups' rows did. */
  readonly validationRows: number;
}

/** What `quantify` finds. */
export interface BatchShares extends SharesOfRows {
  /** The quantifier's name. */
  readonly method: string;
  /** The order along which the shares were smoothed, if they were. `shares` stays in the order of the model's classes. */
  readonly ordered?: readonly Label[];
  /** Present if the intervals of all classes hold at once. */
  readonly joint?: boolean;
  /** The rows that were left out, as they had no value in any column that the model reads. */
  readonly emptyRows: number;
  /** The batch's own spelling of `by`. */
  readonly by?: string;
  /** Present with `by`. */
  readonly groups?: readonly GroupShares[];
  /** All that `onWarning` heard. */
  readonly warnings: readonly Warning[];
}
