import { type CategoryColumn, type Column, Table, TabwiseError } from "@tabwise/core";
import { allRows, describeList, plural, takeValues } from "@tabwise/core/toolkit";
import { wordsOf } from "@tabwise/core/toolkit/columns";
import type { Context } from "../context.js";
import type { Batch } from "../drift/batch.js";
import type { Expected } from "../schema/schema.js";

/** Where training had more blanks than this, as in a column of optional comments, they are rows like any other. */
const MOST_BLANKS_IN_TRAINING = 0.05;

/** The model's errors are known only for rows with text, so those without would pull the shares towards training's. */
export function withoutBlankTexts(batch: Batch, { schema }: Expected, { onWarning }: Context): Batch {
  const names = (schema?.columns ?? []).flatMap(({ name, type, missingRate }) =>
    type === "text" && missingRate <= MOST_BLANKS_IN_TRAINING ? name : [],
  );
  if (names.length === 0) return batch;
  const { features, positions, emptyRows, groups, extra } = batch;
  const texts = features.select(...names).columns as CategoryColumn[];
  const kept = allRows(features.rowCount).filter((row) =>
    texts.some(({ codes, levels }) => wordsOf(levels[codes[row]] ?? "").length > 0),
  );
  const [count, total] = [features.rowCount - kept.length, features.rowCount + emptyRows];
  if (count === 0) return batch;
  if (kept.length === 0)
    throw new TabwiseError(
      "INVALID_INPUT",
      `No row has any text in ${describeList(names)}, which the shares depend on.`,
    );
  const message = `Left out ${plural(count, "row")} of ${total} with no text in ${describeList(names)}. The shares are those of the other rows.`;
  onWarning({ code: "EMPTY_ROWS_LEFT_OUT", message, column: names[0], columns: names, count, total });
  const taken = <Own extends Column>(column: Own | undefined): Own | undefined =>
    column && (new Table([column]).take(kept).columns[0] as Own);
  return {
    ...batch,
    features: features.take(kept),
    positions: takeValues(positions, kept),
    emptyRows: emptyRows + count,
    groups: taken(groups),
    extra: taken(extra),
  };
}
