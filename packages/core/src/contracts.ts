import type { Label } from "./labels.js";
import type { Matrix, MatrixLike } from "./matrix.js";
import type { RunOptions } from "./progress.js";
import type { ArrowTable } from "./table/arrow.js";
import type { Table } from "./table/table.js";

/** Rows to fit on or predict: rows of numbers, a Matrix, a Table, an Arrow table, or records such as `{ age: 31, city: "Oslo" }`. */
export type Features = MatrixLike | Table | ArrowTable | readonly object[];

/** What all estimators share. `fit` works in place, and a failed or aborted one leaves the estimator as it was. */
export interface Estimator<Options extends object = object> {
  /** The options that it was made with. */
  readonly options: Options;
  /** An unfitted copy, with these options changed. */
  with(options: Partial<Options>): Estimator<Options>;
}

/** Anything of this shape can serve where Tabwise takes a classifier. */
export interface Classifier<L extends Label = Label, Input = Features> {
  /** Names the class in a model file. Needed only for saving. */
  readonly kind?: string;
  /** The sorted labels seen by `fit`. */
  readonly classes: readonly L[];
  /** Learns from rows and their labels, in place. */
  fit(X: Input, y: ArrayLike<L>, options?: RunOptions): Promise<unknown>;
  /** One of `classes` for each row. */
  predict(X: Input, options?: RunOptions): Promise<L[]>;
  /** One column for each of `classes`. */
  predictProba?(X: Input, options?: RunOptions): Promise<Matrix>;
  /** Raw scores: one column for each of `classes`, or for two classes one value, positive for the second. */
  decisionFunction?(X: Input, options?: RunOptions): Promise<Matrix | Float64Array>;
  /** An unfitted copy, with these options changed. */
  with(options: object): Classifier<L, Input>;
  /** The bytes of a model file. Needed only for saving. */
  save?(): Uint8Array;
}

/** A class whose saved instances can be opened. */
export interface Loadable<Model = unknown, Options = never> {
  /** The name that its instances have in a model file. */
  readonly kind: string;
  /** Opens what an instance has saved. */
  load(bytes: Uint8Array, options?: Options): Model;
}
