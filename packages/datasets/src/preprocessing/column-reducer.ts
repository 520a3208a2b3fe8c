import { type CsrMatrix, TabwiseError } from "@tabwise/core";
import { assertWidth, describe, isCsrMatrix, plural, toCsrMatrix } from "@tabwise/core/toolkit";
import { SparseRows } from "../sparse-rows.js";
import type { MinDfOptions } from "./index-transformer.js";
import { leastCount, minDfRule } from "./terms.js";
import { type Recipe, Transformer } from "./transformer.js";

type State = { readonly width: number; readonly kept: Int32Array };

/** Fitting and transforming take some bytes for each column, however few have a value. */
const MOST_COLUMNS = 2 ** 27;

function sparse(X: unknown): CsrMatrix {
  if (isCsrMatrix(X)) {
    if (X.columns <= MOST_COLUMNS) return toCsrMatrix(X);
    throw new TabwiseError(
      "LIMIT_EXCEEDED",
      `X has ${X.columns} columns, but at most ${MOST_COLUMNS} can be reduced. Number them without gaps.`,
    );
  }
  throw new TabwiseError(
    "INVALID_INPUT",
    `Columns are reduced in a CsrMatrix, but the instances are ${describe(X)}. For documents, call text2tfidf first.`,
  );
}

const recipe: Recipe<MinDfOptions, CsrMatrix, State> = {
  /** Names the class in a model file. */
  kind: "ColumnReducer",
  rules: { minDf: minDfRule },
  defaults: { minDf: 5 },
  learn(X, { minDf }): State {
    const { values, columnIndexes, rows, columns } = sparse(X);
    const counts = new Int32Array(columns);
    for (let at = 0; at < values.length; at++) if (values[at] > 0) counts[columnIndexes[at]]++;
    const least = leastCount(minDf, rows);
    const kept = counts.map((_, column) => column).filter((column) => counts[column] >= least);
    if (kept.length > 0) return { width: columns, kept };
    throw new TabwiseError(
      "INVALID_INPUT",
      `No column is positive in ${Math.ceil(least)} of the ${plural(rows, "row")}. Lower minDf.`,
    );
  },
  read(saved): State {
    const width = saved.get("width").integer(1, 2 ** 31 - 1);
    const kept = saved.get("kept").integers();
    const rises = kept.every((column, i) => column > (kept[i - 1] ?? -1) && column < width);
    if (!rises) throw saved.get("kept").invalid("a rising list of columns");
    return { width, kept };
  },
};

/** Keeps the columns of a sparse matrix that are positive in enough training rows. Rows are not scaled again. */
export class ColumnReducer extends Transformer<MinDfOptions, CsrMatrix, CsrMatrix, State> {
  static readonly kind: string = "ColumnReducer";

  constructor(options: MinDfOptions = {}) {
    super(recipe, options);
  }

  /** Opens what `save` returned. */
  static load(bytes: Uint8Array): ColumnReducer {
    return new ColumnReducer().restored(bytes);
  }

  /** For each column of the result, the one that it was. */
  get keptColumns(): Int32Array {
    return this.state.kept.slice();
  }

  /** The kept columns of rows as wide as the training ones. */
  transform(X: CsrMatrix): CsrMatrix {
    const { width, kept } = this.state;
    const { values, columnIndexes, rowStarts, rows, columns } = sparse(X);
    assertWidth("X", columns, width);
    const positions = new Int32Array(width).fill(-1);
    for (const [position, column] of kept.entries()) positions[column] = position;
    const result = new SparseRows();
    for (let row = 0; row < rows; row++) {
      for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
        if (positions[columnIndexes[at]] >= 0) result.add(positions[columnIndexes[at]], values[at]);
      }
      result.endRow();
    }
    return result.finish(kept.length);
  }
}
