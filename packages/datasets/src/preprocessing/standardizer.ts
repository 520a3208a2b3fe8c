import { Matrix, type MatrixLike, TabwiseError } from "@tabwise/core";
import { assertFinite, assertWidth, isCsrMatrix, toMatrix } from "@tabwise/core/toolkit";
import { fitScale, readScale, type Scale, standardise } from "@tabwise/core/toolkit/columns";
import { type Recipe, Transformer } from "./transformer.js";

type State = { readonly scales: readonly Scale[] };

function dense(X: MatrixLike): Matrix {
  if (isCsrMatrix(X)) {
    throw new TabwiseError(
      "INVALID_INPUT",
      "A sparse matrix cannot be standardised: it would no longer be sparse.",
    );
  }
  const matrix = toMatrix("X", X);
  assertFinite("X", matrix);
  return matrix;
}

const recipe: Recipe<object, MatrixLike, State> = {
  /** Names the class in a model file. */
  kind: "Standardizer",
  rules: {},
  defaults: {},
  learn(X): State {
    const { data, rows, columns } = dense(X);
    if (rows === 0) throw new TabwiseError("INVALID_INPUT", "X has no rows to take means from.");
    const values = new Float64Array(rows);
    const scales = Array.from({ length: columns }, (_, column) => {
      for (let row = 0; row < rows; row++) values[row] = data[row * columns + column];
      const { mean, deviation } = fitScale(values);
      return { mean, deviation: deviation || 1 };
    });
    return { scales };
  },
  read: (saved) => ({ scales: saved.get("scales").list(readScale) }),
};

/** Gives each column of the training rows mean 0 and variance 1. A constant column is only shifted. */
export class Standardizer extends Transformer<object, MatrixLike, Matrix, State> {
  static readonly kind: string = "Standardizer";

  constructor(options: object = {}) {
    super(recipe, options);
  }

  /** Opens what `save` returned. */
  static load(bytes: Uint8Array): Standardizer {
    return new Standardizer().restored(bytes);
  }

  /** Standard scores, by the means and deviations of the training rows. */
  transform(X: MatrixLike): Matrix {
    const { scales } = this.state;
    const { data, rows, columns } = dense(X);
    if (rows > 0) assertWidth("X", columns, scales.length);
    const scores = data.map((value, at) => standardise(value, scales[at % columns]));
    return new Matrix(scores, rows, scales.length);
  }
}
