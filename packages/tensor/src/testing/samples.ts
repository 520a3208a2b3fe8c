import { Matrix, Rng } from "@tabwise/core";

/** Nearly normal, as sums of twelve uniform numbers: the last bits of `Math.cos` differ between processors. */
export function normals(rows: number, columns: number, seed: number, offset = 0): Matrix {
  const rng = new Rng(seed);
  const draw = (): number => {
    let sum = -6;
    for (let i = 0; i < 12; i++) sum += rng.uniform();
    return sum;
  };
  return new Matrix(
    Float64Array.from({ length: rows * columns }, () => offset + draw()),
    rows,
    columns,
  );
}
