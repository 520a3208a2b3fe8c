import { describe, describeList } from "@tabwise/core/toolkit";
import { findName } from "@tabwise/datasets/toolkit";
import { type Context, spanOf } from "../context.js";
import type { Group } from "../input/groups.js";
import { readingsOf } from "../input/spelled-values.js";
import type { Schema } from "../schema/schema.js";
import { sum } from "../statistics.js";
import {
  type Correction,
  driftedAmong,
  failed,
  type ShareModel,
  sharesOf,
  warnOfFailure,
} from "./estimate.js";
import type { Examined } from "./examine.js";
import { ENOUGH_ROWS, type GroupValidation, schemaOfGroup, validationOfGroup } from "./groupings.js";
import type { GroupShares, QuantifyOptions, SharesOfRows } from "./result.js";
import { joinStrata, type Stratum } from "./strata.js";

type GroupOptions = QuantifyOptions & { readonly by: string };

/** One group's estimate, and what it stands on. */
interface Part {
  readonly rows: Int32Array;
  readonly result: GroupShares;
  /** The group's own training rows, if the model has a summary of them. */
  readonly schema?: Schema;
  /** Whether the correction is the group's own, and if so, whether it had to borrow many rows. */
  readonly basis: "own" | "pooled" | "none";
}

const names = (parts: readonly Part[]): string => describeList(parts.map(({ result }) => result.group));

function warnOfLoneRows(groups: readonly Group[], by: string, { hint, onWarning }: Context): void {
  const count = groups.filter(({ rows }) => rows.length === 1).length;
  if (count <= 10 || count <= groups.length / 2) return;
  const message = `${count} groups of ${describe(by)} have a single row, which says little. For dates, use ${hint({ period: "month" })} or the like.`;
  onWarning({ code: "SMALL_GROUPS", message, column: by, count, total: groups.length });
}

function warnOfBasis(parts: readonly Part[], by: string, isRead: boolean, { onWarning }: Context): void {
  const [unknown, pooled] = ["none", "pooled"].map((kind) => parts.filter(({ basis }) => basis === kind));
  const facts = { column: by, total: parts.length };
  if (unknown.length > 0) {
    const which = unknown.length < parts.length ? names(unknown) : "the groups";
    const risk = isRead ? " The model reads that column, which biases those shares." : "";
    const message = `The model has no held-out rows for ${which} of ${describe(by)}, so it takes each class to look there as it does in all the training rows.${risk}`;
    onWarning({ code: "GROUPS_NOT_VALIDATED", message, count: unknown.length, ...facts });
  }
  if (pooled.length > 0) {
    const message = `Training had few rows of some class for ${names(pooled)} of ${describe(by)}, so those shares lean on the other groups' rows.`;
    onWarning({ code: "GROUPS_POOLED", message, count: pooled.length, ...facts });
  }
}

/** A group's few held-out rows of its rarest class put more of the outputs out of place by chance. */
function groupCorrection(examined: Examined, validation: GroupValidation): Correction {
  const { tolerance, ...correction } = examined.correctionOn(validation);
  const fewest = Math.max(ENOUGH_ROWS, Math.min(...validation.own));
  return { ...correction, tolerance: tolerance && tolerance + 1 / Math.sqrt(fewest) };
}

async function estimateEach(
  model: ShareModel,
  examined: Examined,
  groups: readonly Group[],
  { by, period, seed, joint }: GroupOptions,
  context: Context,
): Promise<Part[]> {
  const { basis, schema, features } = model;
  const isFeature =
    findName(
      by,
      features.map(({ name }) => name),
    ) !== undefined;
  const known = period ? undefined : findName(by, basis?.groupings.map(({ name }) => name) ?? []);
  const grouping = basis?.groupings.find(({ name }) => name === known);
  const readings = readingsOf(
    groups.map(({ name }) => name ?? ""),
    grouping?.levels ?? [],
  );
  const tests = groups.length;
  const parts: Part[] = [];
  for (const [at, { name, rows }] of groups.entries()) {
    const [level] = readings[at].length === 1 ? readings[at] : [];
    const own =
      basis && grouping && level !== undefined
        ? validationOfGroup(grouping, level, basis.heldOut, isFeature)
        : undefined;
    const correction = own && groupCorrection(examined, own);
    const ownSchema =
      schema && own && grouping?.bins ? schemaOfGroup(schema, grouping.bins, level) : undefined;
    // A known group may rightly differ from the whole, so it is judged only by its own summary.
    const reference = own ? ownSchema : schema;
    const columns = reference ? examined.compareGroup(reference, { rows, tests }) : [];
    const span = spanOf(context, at / tests, (at + 1) / tests);
    const shares = await sharesOf(
      { ...examined, ...correction, columns, rows, tests },
      { seed, joint },
      span,
    );
    parts.push({
      rows,
      result: { group: name, ...shares, validationRows: sum(own?.own ?? []) },
      schema: ownSchema,
      basis: own ? (own.own.some((count) => count < ENOUGH_ROWS / 2) ? "pooled" : "own") : "none",
    });
  }
  warnOfBasis(parts, by, isFeature && !period, context);
  return parts;
}

/** A change can be too slight to show in any one group, yet plain in all of them together. */
function sharedDrift(
  sound: readonly Part[],
  schema: Schema | undefined,
  examined: Examined,
): SharesOfRows["driftedColumns"] {
  if (!schema || sound.length === 0) return [];
  const strata = sound.map(
    ({ schema: own, result }): Stratum => ({
      schema: own,
      rows: result.shares.map(({ estimate }) => estimate * result.rows),
    }),
  );
  const rows = Int32Array.from(sound.flatMap((part) => [...part.rows]));
  return driftedAmong(examined.compareGroup(joinStrata(schema, strata), { rows }));
}

/** The errors of the groups may go the same way, so the ends of their intervals add up. */
function sumOfGroups(whole: SharesOfRows, groups: readonly GroupShares[]): SharesOfRows {
  const shares = whole.shares.map((share, k) => {
    const [estimate, low, high] = (["estimate", "low", "high"] as const).map(
      (field) => sum(groups.map((group) => group.rows * group.shares[k][field])) / whole.rows,
    );
    return { ...share, estimate, low, high };
  });
  return { rows: whole.rows, shares, assumptionHolds: true, driftedColumns: [] };
}

/** Each group's shares, and what they tell of the whole batch, whose own estimate is `alone`. */
export async function sharesByGroup(
  model: ShareModel,
  examined: Examined,
  alone: SharesOfRows,
  given: readonly Group[],
  options: GroupOptions,
  context: Context,
): Promise<{ whole: SharesOfRows; groups: GroupShares[] }> {
  warnOfLoneRows(given, options.by, context);
  const parts = await estimateEach(model, examined, given, options, context);
  const sound = parts.filter(({ result }) => result.assumptionHolds);
  const shared = alone.assumptionHolds ? [] : sharedDrift(sound, model.schema, examined);
  const isUnexplained =
    !alone.assumptionHolds && alone.driftedColumns.length === 0 && sound.length === parts.length;
  if (shared.length > 0 || isUnexplained) {
    return {
      whole: alone,
      groups: parts.map(({ result }) => (result.assumptionHolds ? failed(result, shared) : result)),
    };
  }
  const unsound = parts.filter(({ result }) => !result.assumptionHolds);
  if (unsound.length > 0) {
    const subject =
      unsound.length === 1 ? `The group ${names(unsound)} differs` : `The groups ${names(unsound)} differ`;
    warnOfFailure(
      subject,
      unsound.flatMap(({ result }) => result.driftedColumns),
      context,
    );
  }
  const groups = parts.map(({ result }) => result);
  if (unsound.length > 0 || parts.some(({ basis }) => basis === "none")) return { whole: alone, groups };
  // A change in the groups' sizes or shares misleads one correction for all rows, but not each group's own.
  const summed = sumOfGroups(alone, groups);
  const disagrees = summed.shares.some(
    ({ estimate }, k) => estimate < alone.shares[k].low || estimate > alone.shares[k].high,
  );
  const isMisled = !alone.assumptionHolds || (disagrees && parts.every(({ basis }) => basis === "own"));
  return { whole: isMisled ? summed : alone, groups };
}
