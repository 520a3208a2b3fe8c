import { Matrix, Rng } from "@tabwise/core";

export function normals(rows: number, columns: number, seed: number, offset = 0): Matrix {
  const rng = new Rng(seed);
  return new Matrix(
    Float64Array.from({ length: rows * columns }, () => offset + rng.normal()),
    rows,
    columns,
  );
}
