import type { Block } from "../machine.js";
import { stepBackward, stepForward } from "../simd/lstm-cell.js";
import { lengthsOf, type Pass, type Sequence, startsOf, strided, type Value } from "./pass.js";

/** One layer in one direction. Each has four rows or entries for each unit. */
interface LstmWeights {
  readonly ofInput: Value;
  readonly ofHidden: Value;
  readonly inputBias: Value;
  readonly hiddenBias: Value;
}

/** About the multiply-adds that one unit's step is worth. */
const UNIT_WORK = 64;

/** The rows of a sequence by time, and in each step by falling length of their items: those that go on come first. */
interface Schedule {
  /** Step t has the places from `steps[t]` up to `steps[t + 1]`. */
  readonly steps: Int32Array;
  /** The sequence's row at each place. */
  readonly rows: Int32Array;
  /** The place where each item ends. */
  readonly ends: Int32Array;
}

function schedule(starts: Int32Array, isReversed: boolean): Schedule {
  const lengths = lengthsOf(starts);
  const items = strided(lengths.length, 1).sort((a, b) => lengths[b] - lengths[a] || a - b);
  const counts = new Int32Array(lengths[items[0]]);
  for (const length of lengths) for (let t = 0; t < length; t++) counts[t]++;
  const steps = startsOf(counts);
  const rows = new Int32Array(steps[counts.length]);
  const ends = new Int32Array(lengths.length);
  for (const [rank, item] of items.entries()) {
    for (let t = 0; t < lengths[item]; t++)
      rows[steps[t] + rank] = isReversed ? starts[item + 1] - 1 - t : starts[item] + t;
    ends[item] = steps[lengths[item] - 1] + rank;
  }
  return { steps, rows, ends };
}

/** The hidden state at each place. `gates` comes with the inputs' part of each sum, and is overwritten. */
async function recur(pass: Pass, gates: Value, weights: Value, steps: Int32Array): Promise<Value> {
  const { machine } = pass;
  const { rows: places } = gates.data;
  const { columns: size } = weights.data;
  const counts = lengthsOf(steps);
  const hidden = pass.zeros(places, size);
  const cells = machine.zeros(places, size);
  const initial = machine.zeros(counts[0], size);
  /** For the items of step t: their rows in that step, or in one before it. */
  const rowsOf = (block: Block, t: number, step: number = t): Block =>
    step < 0 ? initial : machine.part(block, steps[step] * block.columns, counts[t], block.columns);

  for (let t = 0; t < counts.length; t++) {
    const sums = rowsOf(gates.data, t);
    if (t > 0) await machine.addProduct(sums, rowsOf(hidden.data, t, t - 1), weights.data, "b");
    const given = {
      size,
      gates: sums.address,
      before: rowsOf(cells, t, t - 1).address,
      cells: rowsOf(cells, t).address,
      hidden: rowsOf(hidden.data, t).address,
    };
    await machine.dispatch(stepForward, given, counts[t], counts[t] * size * UNIT_WORK);
  }

  pass.onBackward(hidden, (known) =>
    machine.scope(async () => {
      if (!gates.gradient || !weights.gradient) return;
      const carried = machine.zeros(counts[0], size);
      for (let t = counts.length - 1; t >= 0; t--) {
        const found = rowsOf(gates.gradient, t);
        const given = {
          size,
          gates: rowsOf(gates.data, t).address,
          gateGradients: found.address,
          before: rowsOf(cells, t, t - 1).address,
          cells: rowsOf(cells, t).address,
          hiddenGradients: rowsOf(known, t).address,
          carried: carried.address,
        };
        await machine.dispatch(stepBackward, given, counts[t], counts[t] * size * UNIT_WORK);
        if (t > 0) await machine.addProduct(rowsOf(known, t, t - 1), found, weights.data);
      }
      // All steps after the first, in one product.
      const earlier = new Int32Array(places - counts[0]);
      for (let t = 1; t < counts.length; t++)
        earlier.set(strided(counts[t], 1, steps[t - 1]), steps[t] - counts[0]);
      const states = await pass.take({ data: hidden.data }, earlier);
      const later = machine.part(gates.gradient, counts[0] * 4 * size, earlier.length, 4 * size);
      await machine.addProduct(weights.gradient, later, states.data, "a");
    }),
  );
  return hidden;
}

/**
 * The last layer's final state for each item, from a zero initial state. A layer has weights for one direction, or
 * for forward and backward, whose states are then joined.
 */
export async function readSequences(
  pass: Pass,
  sequence: Sequence,
  layers: readonly (readonly LstmWeights[])[],
  dropP: number,
): Promise<Value> {
  const schedules = layers[0].map((_, direction) => schedule(sequence.starts, direction === 1));
  let current: Value = sequence;
  for (const [depth, directions] of layers.entries()) {
    const input = depth === 0 ? current : pass.dropout(current, dropP);
    const { repeats } = input;
    const outputs: Value[] = [];
    for (const [direction, { ofInput, ofHidden, inputBias, hiddenBias }] of directions.entries()) {
      const { steps, rows, ends } = schedules[direction];
      const sums = await pass.affine(repeats?.distinct ?? input, ofInput, inputBias);
      await pass.addBias(sums, hiddenBias);
      const gates = await pass.take(sums, repeats ? rows.map((row) => repeats.places[row]) : rows);
      const hidden = await recur(pass, gates, ofHidden, steps);
      outputs.push(await pass.take(hidden, depth === layers.length - 1 ? ends : inverse(rows)));
    }
    current = await pass.join(outputs);
  }
  return current;
}

function inverse(permutation: Int32Array): Int32Array {
  const result = new Int32Array(permutation.length);
  for (let i = 0; i < result.length; i++) result[permutation[i]] = i;
  return result;
}
