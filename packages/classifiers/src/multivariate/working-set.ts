import { addScaled, dot, semidefiniteSolver } from "@tabwise/tensor/toolkit";

/** The constraint w·g ≥ loss - ξ. */
interface Plane {
  /** Stands for g. */
  readonly vector: Float64Array;
  readonly loss: number;
  /** Its g's product with that of each plane. */
  products: number[];
  /** The solves since it last had a multiplier. */
  idle: number;
}

const MOST_IDLE = 30;
const MOST_STEPS = 50;
/** Relative to the squared lengths. Where planes depend on each other, it gives a long step, which drops one of them. */
const RIDGE = 4e-12;

/**
 * The dual over the constraints found so far: maximise Σ αΔ - ½‖Σ αg‖², with α ≥ 0 and Σ α ≤ C.
 * A first plane with g = 0 and no loss takes up the rest of C, so the multipliers always sum to it.
 */
export class WorkingSet {
  readonly #C: number;
  readonly #length: number;
  #planes: Plane[];
  #multipliers: number[];

  constructor(C: number, length: number) {
    this.#C = C;
    this.#length = length;
    this.#planes = [{ vector: new Float64Array(length), loss: 0, products: [0], idle: 0 }];
    this.#multipliers = [C];
  }

  /** `probe`'s product with any plane's vector is the product of the two planes' g. */
  add(vector: Float64Array, probe: Float64Array, loss: number): void {
    const products = this.#planes.map((plane) => dot(plane.vector, probe));
    for (const [j, plane] of this.#planes.entries()) plane.products.push(products[j]);
    this.#planes.push({ vector, loss, products: [...products, dot(vector, probe)], idle: 0 });
    this.#multipliers.push(0);
  }

  /**
   * Goes on until no plane is violated by `tolerance` more than the mean, weighted by α. Returns that mean, which is ξ at
   * the optimum. An active-set method, since columns of unequal scale make moves between two planes at a time crawl.
   */
  solve(tolerance: number): number {
    const [planes, alphas] = [this.#planes, this.#multipliers];
    for (let step = 0, isSettled = true; ; step++) {
      const active = [...alphas.keys()].filter((j) => alphas[j] > 0);
      const violations = planes.map(({ loss, products }) =>
        active.reduce((rest, j) => rest - products[j] * alphas[j], loss),
      );
      const mean = active.reduce((sum, j) => sum + alphas[j] * violations[j], 0) / this.#C;
      const worst = violations.indexOf(Math.max(...violations));
      if (violations[worst] - mean <= tolerance || step === MOST_STEPS) {
        this.#dropIdle();
        return mean;
      }
      isSettled = this.#climb(isSettled && alphas[worst] === 0 ? [...active, worst] : active, violations);
    }
  }

  /** One Newton step on the multipliers of these planes. False if it was cut short, where one of them reached 0. */
  #climb([base, ...others]: readonly number[], violations: readonly number[]): boolean {
    const [planes, alphas] = [this.#planes, this.#multipliers];
    const size = others.length;
    // The base takes up what the others gain or lose, so their g count from its own.
    const fromBase = planes[base].products;
    const curvatures = new Float64Array(size * size);
    for (const [row, i] of others.entries()) {
      const { products } = planes[i];
      for (let column = 0; column <= row; column++) {
        const j = others[column];
        curvatures[row * size + column] = products[j] - fromBase[i] - fromBase[j] + fromBase[base];
      }
      curvatures[row * size + row] += RIDGE * (products[i] + fromBase[base] + RIDGE);
    }
    const changes = Float64Array.from(others, (j) => violations[j] - violations[base]);
    semidefiniteSolver(curvatures, size)(changes);
    const moves = [
      [base, -changes.reduce((sum, change) => sum + change, 0)],
      ...others.map((j, row) => [j, changes[row]]),
    ];
    let [length, blocker] = [1, -1];
    for (const [j, change] of moves) {
      if (alphas[j] + length * change < 0) [length, blocker] = [-alphas[j] / change, j];
    }
    for (const [j, change] of moves) alphas[j] = j === blocker ? 0 : Math.max(0, alphas[j] + length * change);
    return blocker < 0;
  }

  #dropIdle(): void {
    const planes = this.#planes;
    for (const [j, plane] of planes.entries())
      plane.idle = j === 0 || this.#multipliers[j] > 0 ? 0 : plane.idle + 1;
    const isKept = (_: unknown, j: number): boolean => planes[j].idle <= MOST_IDLE;
    if (planes.every(isKept)) return;
    this.#planes = planes.filter(isKept);
    this.#multipliers = this.#multipliers.filter(isKept);
    for (const plane of this.#planes) plane.products = plane.products.filter(isKept);
  }

  /** Σ α · vector, which stands for w. */
  combination(): Float64Array {
    const sum = new Float64Array(this.#length);
    for (const [j, { vector }] of this.#planes.entries()) {
      if (this.#multipliers[j] > 0) addScaled(sum, 0, this.#multipliers[j], vector, 0, sum.length);
    }
    return sum;
  }
}
