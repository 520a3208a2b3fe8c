/** ln Γ(halves / 2), by the recurrence from Γ(1) = 1 or Γ(½) = √π. */
function logGammaOfHalves(halves: number): number {
  let logarithm = halves % 2 === 0 ? 0 : Math.log(Math.PI) / 2;
  for (let lower = halves - 2; lower > 0; lower -= 2) logarithm += Math.log(lower / 2);
  return logarithm;
}

/** The lower incomplete gamma function, as its power series. */
function chiSquareShare(value: number, degrees: number): number {
  const [shape, x] = [degrees / 2, value / 2];
  let term = Math.exp(shape * Math.log(x) - x - logGammaOfHalves(degrees + 2));
  let total = term;
  for (let n = 1; term > 1e-17 * total; n++) {
    term *= x / (shape + n);
    total += term;
  }
  return total;
}

/** Less than 1e-16 of the distribution lies beyond it. */
const farOut = (degrees: number): number => degrees + 15 * Math.sqrt(degrees) + 80;

/** The share of the χ² distribution that lies above `value`. */
export function chiSquareTail(value: number, degrees: number): number {
  return value > farOut(degrees) ? 0 : Math.max(0, 1 - chiSquareShare(value, degrees));
}

/** The value below which `level` of the χ² distribution lies. */
export function chiSquareQuantile(level: number, degrees: number): number {
  let [low, high] = [0, farOut(degrees)];
  for (let step = 0; step < 100; step++) {
    const middle = (low + high) / 2;
    if (chiSquareShare(middle, degrees) < level) low = middle;
    else high = middle;
  }
  return high;
}
