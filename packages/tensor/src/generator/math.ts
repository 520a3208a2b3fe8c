import { type Code, times } from "./code.js";
import type { Vector, VectorLike } from "./vectors.js";

/** Lowers a power series on [-radius, radius] to `degree` by Chebyshev economisation, for a near-minimax fit. */
function economise(series: readonly number[], radius: number, degree: number): number[] {
  const chebyshev = [[1], [0, 1 / radius]];
  for (let n = 2; n < series.length; n++) {
    chebyshev[n] = times(
      n + 1,
      (i) => (2 / radius) * (chebyshev[n - 1][i - 1] ?? 0) - (chebyshev[n - 2][i] ?? 0),
    );
  }
  let result = [...series];
  for (let n = series.length - 1; n > degree; n--) {
    const multiple = result[n] / chebyshev[n][n];
    result = times(n, (i) => result[i] - multiple * chebyshev[n][i]);
  }
  return result;
}

function polynomial(x: Vector, coefficients: readonly number[]): Vector {
  const [lowest, ...higher] = coefficients;
  return higher.length === 0 ? x.lanes.of(lowest) : polynomial(x, higher).mulAdd(x, lowest);
}

/** The series of (2^f - 1) / f. */
function exp2Series(): number[] {
  const series = [Math.LN2];
  for (let n = 1; n < 16; n++) series[n] = (series[n - 1] * Math.LN2) / (n + 1);
  return series;
}

/**
 * 2^y to about one unit in the last place, for y below the precision's largest exponent. It is exactly 1 at 0.
 * Tiny results and NaN become 0, so that later products never meet the slow subnormal numbers.
 */
export function exp2(code: Code, exponent: Vector): Vector {
  const { lanes } = exponent;
  const mantissaBits = lanes.pick(23, 52);
  // Adding this leaves the nearest integer in the low bits of the mantissa.
  const rounder = 1.5 * 2 ** mantissaBits;
  const y = code.let(exponent);
  const rounded = code.let(y.add(rounder));
  const fraction = code.let(y.sub(rounded.sub(rounder)));
  // Odd and even terms apart halve the chain of dependent steps, which is what limits the speed here.
  const series = economise(exp2Series(), 0.5, lanes.pick(5, 10));
  const square = code.let(fraction.mul(fraction));
  const [even, odd] = [0, 1].map((parity) =>
    polynomial(
      square,
      series.filter((_, n) => n % 2 === parity),
    ),
  );
  const mantissa = odd.mulAdd(fraction, even).mulAdd(fraction, 1);
  return code.let(mantissa.addBits(rounded.shiftBitsLeft(mantissaBits)).and(y.above(lanes.pick(-80, -900))));
}

export function exp(code: Code, exponent: Vector): Vector {
  return exp2(code, exponent.mul(Math.LOG2E));
}

/** log₂ x for a positive, normal x. */
export function log2(code: Code, argument: Vector): Vector {
  const { lanes } = argument;
  const [mantissaBits, bias] = lanes.pick([23, 127], [52, 1023]);
  const x = code.let(argument);
  // x = 2^e · m, with m from √½ to √2.
  const biased = code.let(x.addBits(lanes.of(1).subBits(Math.SQRT1_2)).shiftBitsRight(mantissaBits));
  const m = code.let(x.subBits(biased.shiftBitsLeft(mantissaBits)).addBits(1));
  const e = biased.or(2 ** mantissaBits).sub(2 ** mantissaBits + bias);
  // ln m = 2 artanh s.
  const s = code.let(m.sub(1).div(m.add(1)));
  const series = times(25, (n) => (n % 2 === 0 ? (2 * Math.LOG2E) / (n + 1) : 0));
  const even = economise(series, 3 - 2 * Math.SQRT2, lanes.pick(4, 14)).filter((_, n) => n % 2 === 0);
  return code.let(polynomial(code.let(s.mul(s)), even).mulAdd(s, e));
}

/** x^p for x ≥ 0 and p > 0. It is exactly 0 at 0, and stays far enough below overflow to be summed. */
export function power(code: Code, base: Vector, exponent: VectorLike): Vector {
  const x = code.let(base);
  const y = log2(code, x).mul(exponent).min(base.lanes.pick(110, 1000));
  return code.let(exp2(code, y).and(x.above(0)));
}

/** Lane i of the result is the sum of the lanes of `vectors[i]`. They are variables, one for each lane. Halves are added first. */
export function laneSums(code: Code, vectors: readonly Vector[]): Vector {
  if (vectors.length === 1) return vectors[0];
  const half = vectors.length / 2;
  const fold = (a: Vector, b: Vector): Vector => code.let(a.zip(b, 0).add(a.zip(b, 1)));
  return laneSums(
    code,
    times(half, (i) => fold(vectors[i], vectors[i + half])),
  );
}

/** Lane j of result i is lane i of `vectors[j]`. They are variables, one for each lane. */
export function transposed(code: Code, vectors: readonly Vector[]): Vector[] {
  const half = vectors.length / 2;
  let result = [...vectors];
  for (let round = 1; round < vectors.length; round *= 2) {
    const last = result;
    result = times(vectors.length, (i) => code.let(last[i >> 1].zip(last[(i >> 1) + half], i % 2 ? 1 : 0)));
  }
  return result;
}
