// Interventional Shapley values (Štrumbelj and Kononenko, 2014; Lundberg and Lee, 2017): the mean, over background rows,
// of the values of the game in which each column is either the row's own or the background row's.
import { Rng, type Table } from "@tabwise/core";
import { mean } from "../statistics.js";
import { isSame, mixRows, numbersOf, stackTables } from "./cells.js";

/** Up to this many columns, every subset is tried. */
const EXACT_COLUMNS = 7;
/** Bounds the memory of one prediction. */
const BATCH_CELLS = 2 ** 18;

/** The mixed rows that one game needs, apart from the two pure ones. Players are numbered from 0. */
interface Plan {
  readonly size: number;
  /** Whether this mixed row has the explained row's cell for this player. */
  isOwn(mixed: number, player: number): boolean;
  /** Each player's value, from the outputs of the mixed rows, of the background row and of the explained one. */
  solve(outputs: Float64Array, none: number, all: number): Float64Array;
}

function everySubset(players: number): Plan {
  const full = 2 ** players - 1;
  // The share of all orders in which just these s others come before a player.
  const shares = [1 / players];
  for (let s = 1; s < players; s++) shares.push((shares[s - 1] * s) / (players - s));
  return {
    size: Math.max(0, full - 1),
    isOwn: (mixed, player) => (((mixed + 1) >> player) & 1) === 1,
    solve(outputs: Float64Array, none: number, all: number): Float64Array {
      const worth = [none, ...outputs, all];
      const values = new Float64Array(players);
      const sizes = [0];
      for (let subset = 0; subset < full; subset++) {
        sizes[subset] ??= sizes[subset >> 1] + (subset & 1);
        for (let player = 0; player < players; player++)
          if (((subset >> player) & 1) === 0)
            values[player] += shares[sizes[subset]] * (worth[subset | (1 << player)] - worth[subset]);
      }
      return values;
    },
  };
}

/** Each order is also walked backwards, which is exact where columns interact at most in pairs (Mitchell et al., 2022). */
function randomOrders(players: number, orders: number, rng: Rng): Plan {
  const steps = players - 1;
  const places = Array.from({ length: orders }, () => rng.permutation(players));
  return {
    size: 2 * orders * steps,
    isOwn(mixed: number, player: number): boolean {
      const walk = Math.floor(mixed / steps);
      return places[walk >> 1][player] <= mixed % steps === (walk % 2 === 0);
    },
    solve(outputs: Float64Array, none: number, all: number): Float64Array {
      const values = new Float64Array(players);
      for (const [order, placeOf] of places.entries()) {
        const walk = (at: number): Float64Array => outputs.subarray(at * steps, (at + 1) * steps);
        const [adding, removing] = [
          [none, ...walk(2 * order), all],
          [all, ...walk(2 * order + 1), none],
        ];
        for (const [player, place] of placeOf.entries())
          values[player] +=
            (adding[place + 1] - adding[place] + (removing[place] - removing[place + 1])) / (2 * orders);
      }
      return values;
    },
  };
}

interface Game {
  readonly row: number;
  readonly other: number;
  /** The columns in which the two rows differ. No other can have a value. */
  readonly columns: readonly number[];
  readonly plan: Plan;
}

export interface Shapley {
  readonly base: number;
  readonly values: Float64Array;
  /** For each row, a value for each column. */
  readonly contributions: readonly Float64Array[];
}

export interface Playing {
  /** One output for each row. */
  predict(rows: Table): Promise<Float64Array>;
  /** For each background row. */
  readonly orders: number;
  readonly seed: number;
  onProgress(fraction: number): void;
}

/** The contributions of a row add up to its value less the base, and do not depend on the other rows. */
export async function shapleyValues(
  rows: Table,
  background: Table,
  { predict, orders, seed, onProgress }: Playing,
): Promise<Shapley> {
  const both = stackTables(background, rows);
  const [first, width] = [background.rowCount, rows.columns.length];
  const numbers = both.columns.map(numbersOf);
  const ends = await predict(both);
  const contributions = Array.from({ length: rows.rowCount }, () => new Float64Array(width));

  async function play(games: readonly Game[], size: number): Promise<void> {
    const sources = Array.from({ length: width }, () => new Int32Array(size));
    let start = 0;
    for (const { row, other, columns, plan } of games) {
      for (const source of sources) source.fill(other, start, start + plan.size);
      for (const [player, column] of columns.entries())
        for (let mixed = 0; mixed < plan.size; mixed++)
          if (plan.isOwn(mixed, player)) sources[column][start + mixed] = row;
      start += plan.size;
    }
    let outputs = size > 0 ? await predict(mixRows(both, (column) => sources[column])) : new Float64Array();
    for (const { row, other, columns, plan } of games) {
      const values = plan.solve(outputs.subarray(0, plan.size), ends[other], ends[row]);
      for (const [player, column] of columns.entries())
        contributions[row - first][column] += values[player] / first;
      outputs = outputs.subarray(plan.size);
    }
  }

  let [games, size]: [Game[], number] = [[], 0];
  for (let row = first; row < both.rowCount; row++) {
    const rng = new Rng(seed);
    for (let other = 0; other < first; other++) {
      const columns = [...numbers.keys()].filter(
        (column) => !isSame(numbers[column][row], numbers[column][other]),
      );
      const players = columns.length;
      const isExact = players <= EXACT_COLUMNS || 2 ** players <= 2 * orders * players;
      const plan = isExact ? everySubset(players) : randomOrders(players, orders, rng);
      games.push({ row, other, columns, plan });
      size += plan.size;
      if (size * width < BATCH_CELLS) continue;
      await play(games, size);
      onProgress((row - first + (other + 1) / first) / rows.rowCount);
      [games, size] = [[], 0];
    }
  }
  await play(games, size);
  onProgress(1);
  return { base: mean(ends.subarray(0, first)), values: ends.slice(first), contributions };
}
