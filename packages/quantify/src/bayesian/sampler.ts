// Samples the class shares p and each class's rates r of falling in each bin, from counts of held-out and of unlabelled rows.
// The state is the table of products w[k][j] = p[k]·r[k][j], in which p are the row sums and the batch's rates q the column sums.
// A large batch pins q, and many held-out rows pin r. So there are Metropolis moves that keep q, and others that keep r or p.
import type { Matrix, Rng } from "@tabwise/core";
import { argmin, normalised, sum } from "../numeric/vectors.js";
import { rowView } from "../vector-input.js";

/** Counts need not be whole: a temperature divides them. */
export interface CountModel {
  /** The held-out rows of each class in each bin. */
  readonly heldOut: Matrix;
  /** The batch's rows in each bin. */
  readonly batch: Float64Array;
  /** The Dirichlet prior of the shares. That of each class's rates is flat. */
  readonly prior: Float64Array;
}

/** Multiplies a part of the table by `factor`, which is exp(`shift`), if the log density then changes by more than `least`. */
type Move = (shift: number, factor: number, least: number) => boolean;

/** The sums of the table's rows or columns, and their powers in the density. */
interface Margin {
  readonly sums: Float64Array;
  readonly powers: Float64Array;
}

const SMALLEST_CELL = 1e-250;
const START_STEPS = 200;
/** The best rate for a walk in one dimension (Gelman, Roberts and Gilks, 1996). */
const ACCEPTANCE = 0.44;
const LARGEST_STEP = 200;
const FEWEST_SWEEPS = 2;
/** Small tables get more sweeps between two draws, up to about this many cells. */
const CELLS_PER_DRAW = 24;

/** The held-out rates, times the shares that EM finds for them. */
function startingTable({ heldOut, batch, prior }: CountModel): Float64Array {
  const rates = Array.from(prior, (_, k) => normalised(rowView(heldOut, k).map((count) => count + 1)));
  let shares = normalised(prior.slice());
  for (let step = 0; step < START_STEPS; step++) {
    const ratios = batch.map(
      (count, j) => count / shares.reduce((total, share, k) => total + share * rates[k][j], 0),
    );
    shares = normalised(
      shares.map(
        (share, k) =>
          Math.max(1e-3, prior[k]) + share * rates[k].reduce((total, rate, j) => total + rate * ratios[j], 0),
      ),
    );
  }
  return Float64Array.from(rates.flatMap((own, k) => Array.from(own, (rate) => shares[k] * rate)));
}

const argmax = (values: ArrayLike<number>): number => argmin(Float64Array.from(values, (value) => -value));

/** A Markov chain whose states follow the posterior, once it has warmed up. */
export class Chain {
  /** The current w, row by row. */
  readonly table: Float64Array;
  readonly #model: CountModel;
  readonly #shares: Margin;
  readonly #bins: Margin;
  readonly #moves: readonly Move[];
  readonly #steps: Float64Array;
  readonly #rng: Rng;
  #warmUps = 0;

  constructor(model: CountModel, rng: Rng) {
    const { heldOut, batch, prior } = model;
    this.table = startingTable(model);
    this.#model = model;
    this.#rng = rng;
    this.#shares = {
      sums: prior.slice(),
      powers: prior.map((alpha, k) => alpha - sum(rowView(heldOut, k)) - batch.length),
    };
    this.#bins = { sums: batch.slice(), powers: batch };
    this.#sumUp();
    this.#moves = [...this.#cellMoves(), ...this.#classMoves()];
    this.#steps = new Float64Array(this.#moves.length).fill(1);
  }

  /** Afresh, so that rounding errors cannot pile up. */
  #sumUp(): void {
    const { table } = this;
    const [shares, bins] = [this.#shares.sums.fill(0), this.#bins.sums.fill(0)];
    for (let k = 0, at = 0; k < shares.length; k++) {
      for (let j = 0; j < bins.length; j++, at++) {
        shares[k] += table[at];
        bins[j] += table[at];
      }
    }
  }

  /** Trades between two cells of one column or one row. In `margin`, they count towards `own` and `other`. */
  #trade(cell: number, partner: number, { sums, powers }: Margin, own: number, other: number): Move {
    const { table } = this;
    const counts = this.#model.heldOut.data;
    return (shift, factor, least) => {
      const gain = table[cell] * (factor - 1);
      if (table[cell] * factor < SMALLEST_CELL || table[partner] - gain < SMALLEST_CELL) return false;
      const change =
        (counts[cell] + 1) * shift +
        counts[partner] * Math.log(1 - gain / table[partner]) +
        powers[own] * Math.log(1 + gain / sums[own]) +
        powers[other] * Math.log(1 - gain / sums[other]);
      if (!(change > least && change < Number.POSITIVE_INFINITY)) return false;
      table[cell] *= factor;
      table[partner] -= gain;
      sums[own] += gain;
      sums[other] -= gain;
      return true;
    };
  }

  /** Each cell trades with the largest of its column, which keeps q, and with the largest of its row, which keeps p. */
  *#cellMoves(): Generator<Move> {
    const { table } = this;
    const { rows, columns } = this.#model.heldOut;
    const topRows = Array.from({ length: columns }, (_, j) =>
      argmax(table.filter((_cell, at) => at % columns === j)),
    );
    for (let k = 0; k < rows; k++) {
      const topColumn = argmax(table.subarray(k * columns, (k + 1) * columns));
      for (const [j, topRow] of topRows.entries()) {
        if (k !== topRow) yield this.#trade(k * columns + j, topRow * columns + j, this.#shares, k, topRow);
        if (j !== topColumn)
          yield this.#trade(k * columns + j, k * columns + topColumn, this.#bins, j, topColumn);
      }
    }
  }

  /** Scales class `k` at the cost of class `other`, bin by bin. That keeps q, and the rates of `k`. */
  #scaleWithinBins(k: number, other: number): Move {
    const { heldOut, prior } = this.#model;
    const [own, others] = [this.#row(k), this.#row(other)];
    const counts = rowView(heldOut, other);
    const { sums, powers } = this.#shares;
    return (shift, factor, least) => {
      let change = prior[k] * shift + powers[other] * Math.log(1 - ((factor - 1) * sums[k]) / sums[other]);
      for (let j = 0; j < own.length; j++) {
        const left = others[j] - (factor - 1) * own[j];
        if (left < SMALLEST_CELL || own[j] * factor < SMALLEST_CELL) return false;
        if (counts[j] > 0) change += counts[j] * Math.log(left / others[j]);
      }
      if (!(change > least)) return false;
      for (let j = 0; j < own.length; j++) {
        others[j] -= (factor - 1) * own[j];
        own[j] *= factor;
      }
      sums[other] -= (factor - 1) * sums[k];
      sums[k] *= factor;
      return true;
    };
  }

  /** Scales class `k` at the cost of class `other`, as wholes. That keeps r. */
  #scaleShares(k: number, other: number): Move {
    const { batch, prior } = this.#model;
    const [own, others] = [this.#row(k), this.#row(other)];
    const [shares, bins] = [this.#shares.sums, this.#bins.sums];
    return (shift, factor, least) => {
      const rest = 1 - ((factor - 1) * shares[k]) / shares[other];
      let change = prior[k] * shift + (prior[other] - 1) * Math.log(rest);
      for (let j = 0; j < own.length; j++) {
        if (own[j] * factor < SMALLEST_CELL || others[j] * rest < SMALLEST_CELL) return false;
        if (batch[j] > 0)
          change += batch[j] * Math.log(1 + ((factor - 1) * own[j] + (rest - 1) * others[j]) / bins[j]);
      }
      if (!(change > least)) return false;
      for (let j = 0; j < own.length; j++) {
        bins[j] += (factor - 1) * own[j] + (rest - 1) * others[j];
        own[j] *= factor;
        others[j] *= rest;
      }
      shares[k] *= factor;
      shares[other] *= rest;
      return true;
    };
  }

  #row(k: number): Float64Array {
    const { columns } = this.#model.heldOut;
    return this.table.subarray(k * columns, (k + 1) * columns);
  }

  /** Each class trades with the largest, and with the two that are most like it. */
  *#classMoves(): Generator<Move> {
    const shares = this.#shares.sums;
    const rates = Array.from(shares, (_, k) => normalised(this.#row(k).slice()));
    for (const [k, own] of rates.entries()) {
      const overlaps = rates.map((other) => sum(other.map((rate, j) => Math.min(rate, own[j]))));
      const alike = [...rates.keys()]
        .filter((other) => other !== k)
        .sort((a, b) => overlaps[b] - overlaps[a]);
      for (const other of new Set([...alike.slice(0, 2), argmax(shares)])) {
        if (other !== k) yield* [this.#scaleWithinBins(k, other), this.#scaleShares(k, other)];
      }
    }
  }

  /** `learningRate` tunes each move's step. */
  #sweep(learningRate: number): void {
    const [moves, steps, rng] = [this.#moves, this.#steps, this.#rng];
    for (let at = 0; at < moves.length; at++) {
      const shift = steps[at] * (2 * rng.uniform() - 1);
      const isTaken = moves[at](shift, Math.exp(shift), Math.log(1 - rng.uniform()));
      if (learningRate > 0)
        steps[at] = Math.min(LARGEST_STEP, steps[at] * (1 + learningRate * (Number(isTaken) - ACCEPTANCE)));
    }
    this.#sumUp();
  }

  /** Moves on by one draw, and returns the shares. They are overwritten by the next call. */
  advance(isWarmUp: boolean): Float64Array {
    const sweeps = isWarmUp
      ? FEWEST_SWEEPS
      : Math.max(FEWEST_SWEEPS, Math.ceil(CELLS_PER_DRAW / this.table.length));
    for (let sweep = 0; sweep < sweeps; sweep++)
      this.#sweep(isWarmUp ? 1 / Math.sqrt(1 + this.#warmUps++ / 20) : 0);
    return this.#shares.sums;
  }
}
