import type { Matrix } from "@tabwise/core";

/** Writes A·Bᵀ to `target`: the product of each row of `a` with each row of `b`. */
export function rowProducts(a: Matrix, b: Matrix, target: Float64Array): void {
  const { data: x, columns: depth } = a;
  const { data: y, rows: width } = b;
  // In tiles of 4 × 2, whose sums stay in registers. A tile at the edge repeats its last row.
  for (let i0 = 0; i0 < a.rows; i0 += 4) {
    const i1 = Math.min(i0 + 1, a.rows - 1);
    const i2 = Math.min(i0 + 2, a.rows - 1);
    const i3 = Math.min(i0 + 3, a.rows - 1);
    const [at0, at1, at2, at3] = [i0 * depth, i1 * depth, i2 * depth, i3 * depth];
    for (let j0 = 0; j0 < width; j0 += 2) {
      const j1 = Math.min(j0 + 1, width - 1);
      const left = j0 * depth;
      const right = j1 * depth;
      let s00 = 0;
      let s01 = 0;
      let s10 = 0;
      let s11 = 0;
      let s20 = 0;
      let s21 = 0;
      let s30 = 0;
      let s31 = 0;
      for (let k = 0; k < depth; k++) {
        const y0 = y[left + k];
        const y1 = y[right + k];
        s00 += x[at0 + k] * y0;
        s01 += x[at0 + k] * y1;
        s10 += x[at1 + k] * y0;
        s11 += x[at1 + k] * y1;
        s20 += x[at2 + k] * y0;
        s21 += x[at2 + k] * y1;
        s30 += x[at3 + k] * y0;
        s31 += x[at3 + k] * y1;
      }
      target[i0 * width + j0] = s00;
      target[i0 * width + j1] = s01;
      target[i1 * width + j0] = s10;
      target[i1 * width + j1] = s11;
      target[i2 * width + j0] = s20;
      target[i2 * width + j1] = s21;
      target[i3 * width + j0] = s30;
      target[i3 * width + j1] = s31;
    }
  }
}
