import type { DateOrder } from "./dates.js";
import type { Decoration } from "./decoration.js";
import type { DecimalMark } from "./numbers.js";

/** A column as it was written. `counts` and `lines` (of the first use) run along `levels`. */
export interface Texts {
  readonly levels: readonly string[];
  readonly counts: ArrayLike<number>;
  readonly lines: ArrayLike<number>;
  readonly codes: Int32Array;
  /** Known if some of the texts were made from typed values. */
  readonly convention?: DecimalMark | DateOrder;
  /** What the stored type says of those values. */
  readonly decoration?: Decoration;
}
