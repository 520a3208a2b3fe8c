import { type Shader, shader } from "./shader.js";

/**
 * out += sign · A · vectors, where A[i][k] is `matrix[i · rowStep + k · innerStep]`, and a row of the vectors is `groups`
 * times 4 wide. Each of a workgroup's 16 rows is shared by 8 threads. Large weights cancel, so sums are compensated
 * (Kahan, 1965); a driver that optimises that away loses accuracy, which the solver's last check notices.
 */
export const productShader: Shader<"rows" | "inner" | "rowStep" | "innerStep" | "groups" | "sign"> = shader({
  integers: ["rows", "inner", "rowStep", "innerStep", "groups"],
  reals: ["sign"],
  inputs: { matrix: "f32", vectors: "vec4f" },
  outputs: { out: "vec4f" },
  size: [8, 16],
  declarations: "var<workgroup> tile: array<vec4f, 128>;",
  // Neighbouring threads read neighbouring entries, whichever way the matrix lies.
  body: `
    let own = y * 8 + x;
    let place = select(vec2i(own % 16, own / 16), vec2i(y, x), p.innerStep == 1);
    let row = group.x * 16 + place.x;
    let first = min(row, p.rows - 1) * p.rowStep;
    var sum: vec4f;
    var lost: vec4f;
    for (var start = 0; start < p.inner; start += 128) {
      tile[own] = vectors[min(start + own, p.inner - 1) * p.groups + group.y];
      workgroupBarrier();
      for (var k = place.y; k < min(128, p.inner - start); k += 8) {
        let term = matrix[first + (start + k) * p.innerStep] * tile[k] + lost;
        let next = sum + term;
        lost = term - (next - sum);
        sum = next;
      }
      workgroupBarrier();
    }
    let at = place.x * 8;
    tile[at + place.y] = sum + lost;
    workgroupBarrier();
    if (place.y == 0 && row < p.rows) {
      let low = (tile[at] + tile[at + 1]) + (tile[at + 2] + tile[at + 3]);
      let high = (tile[at + 4] + tile[at + 5]) + (tile[at + 6] + tile[at + 7]);
      out[row * p.groups + group.y] += p.sign * (low + high);
    }`,
});

/** A number within ±1, as two integers: the first counts 2⁻²⁵, and the second 2⁻⁵¹. */
export function toFixedPoint(out: Int32Array, index: number, value: number): void {
  const high = Math.round(value * 2 ** 25);
  out[2 * index] = high;
  out[2 * index + 1] = Math.round((value * 2 ** 25 - high) * 2 ** 26);
}

/** An entry that {@link fixedProductShader} wrote. */
export function fromFixedPoint(sums: Int32Array, index: number): number {
  const at = 4 * index;
  return sums[at] * 2 ** -11 + sums[at + 1] * 2 ** -24 + sums[at + 2] * 2 ** -37 + sums[at + 3] * 2 ** -63;
}

/** A longer sum could overflow. */
export const LONGEST_FIXED_SUM: number = 2 ** 16;

/**
 * A · Bᵀ to about 2⁻⁵⁰, without float64. Each number is cut into four signed digits of 13 bits, whose products add up
 * exactly in integers. Unlike pairs of floats, that is safe from a compiler that reorders sums.
 */
export const fixedProductShader: Shader<"rows" | "columns" | "inner"> = shader({
  integers: ["rows", "columns", "inner"],
  inputs: { a: "vec2i", b: "vec2i" },
  outputs: { out: "vec4i" },
  size: [8, 8],
  declarations: `
    var<workgroup> aTile: array<vec4i, 64>;
    var<workgroup> bTile: array<vec4i, 64>;
    fn digits(number: vec2i) -> vec4i {
      let high = (number + 4096) >> vec2u(13);
      return vec4i(high, number - high * 8192).xzyw;
    }`,
  body: `
    let row = group.y * 8 + y;
    let column = group.x * 8 + x;
    var top = 0;
    var sums: vec4i;
    for (var start = 0; start < p.inner; start += 8) {
      let at = min(start + x, p.inner - 1);
      aTile[x * 8 + y] = digits(a[min(row, p.rows - 1) * p.inner + at]);
      bTile[x * 8 + y] = digits(b[min(group.x * 8 + y, p.columns - 1) * p.inner + at]);
      workgroupBarrier();
      for (var k = 0; k < min(8, p.inner - start); k++) {
        let u = aTile[k * 8 + y];
        let v = bTile[k * 8 + x];
        sums += u.x * v + vec4i(0, u.y * v.xyz) + vec4i(0, 0, u.z * v.xy) + vec4i(0, 0, 0, u.w * v.x);
      }
      let carries = sums >> vec4u(13);
      sums = (sums & vec4i(8191)) + vec4i(carries.yzw, 0);
      top += carries.x;
      workgroupBarrier();
    }
    if (row < p.rows && column < p.columns) {
      out[row * p.columns + column] = vec4i(top, sums.xy, sums.z * 8192 + sums.w);
    }`,
});
