import { addScaled } from "@tabwise/tensor/internal";
import { dot } from "@tabwise/tensor/internal-numeric";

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
const MOST_STEPS_PER_PLANE = 200;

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
   * Moves weight between two planes at a time (Platt, 1998; the pair as in Fan, Chen and Lin, 2005), until no plane is
   * violated by `tolerance` more than the mean, weighted by α. Returns that mean, which is ξ at the optimum.
   */
  solve(tolerance: number): number {
    const [planes, alphas] = [this.#planes, this.#multipliers];
    const size = planes.length;
    const violations = Float64Array.from(planes, ({ loss, products }) =>
      products.reduce((rest, product, j) => rest - product * alphas[j], loss),
    );
    const squares = Float64Array.from(planes, ({ products }, j) => products[j]);
    for (let step = 0; ; step++) {
      let up = 0;
      let mean = 0;
      for (let j = 0; j < size; j++) {
        if (violations[j] > violations[up]) up = j;
        mean += alphas[j] * violations[j];
      }
      mean /= this.#C;
      const { products } = planes[up];
      let down = -1;
      let [bestGain, move] = [0, 0];
      for (let j = 0; j < size; j++) {
        const slope = violations[up] - violations[j];
        if (alphas[j] === 0 || slope === 0) continue;
        const curvature = Math.max(0, squares[up] + squares[j] - 2 * products[j]);
        const length = Math.min(alphas[j], slope / curvature);
        const gain = length * (slope - 0.5 * curvature * length);
        if (gain <= bestGain) continue;
        bestGain = gain;
        move = length;
        down = j;
      }
      if (violations[up] - mean <= tolerance || down < 0 || step >= MOST_STEPS_PER_PLANE * size) {
        this.#dropIdle();
        return mean;
      }
      alphas[up] += move;
      alphas[down] -= move;
      const other = planes[down].products;
      for (let j = 0; j < size; j++) violations[j] -= move * (products[j] - other[j]);
    }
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
