import { lengthsOf, type Pass, type Sequence, startsOf, strided, type Value } from "./pass.js";

interface Window {
  readonly height: number;
  readonly stride: number;
  readonly padding: number;
}

/** With `padding` rows of zeros at both ends of each item, and more after one that would still be too short. */
async function padded(pass: Pass, input: Sequence, { height, padding }: Window): Promise<Sequence> {
  const { rows, columns } = input.data;
  const lengths = lengthsOf(input.starts);
  const starts = startsOf(lengths.map((length) => Math.max(height, length + 2 * padding)));
  if (starts[lengths.length] === rows) return input;
  const result = pass.zeros(starts[lengths.length], columns);
  const to = new Int32Array(rows);
  for (const [item, length] of lengths.entries()) {
    to.set(strided(length, columns, (starts[item] + padding) * columns), input.starts[item]);
  }
  await pass.add(result, input, { to, from: strided(rows, columns), length: columns });
  return { ...result, starts };
}

/**
 * Each filter's strongest response in each item (Kim, 2014). Only the winning window has a gradient, so the way back
 * costs one window for each item and filter, whatever the items' lengths.
 */
export async function convolveMax(
  pass: Pass,
  given: Sequence,
  filters: Value,
  bias: Value,
  window: Window,
): Promise<Value> {
  const { machine } = pass;
  const input = await padded(pass, given, window);
  const { columns: width } = input.data;
  const { rows: count, columns: length } = filters.data;
  const counts = lengthsOf(input.starts).map(
    (rows) => Math.floor((rows - window.height) / window.stride) + 1,
  );
  const firsts = startsOf(counts);
  // A window's rows follow each other, so it is one run of the input.
  const from = new Int32Array(firsts[counts.length]);
  for (const [item, windows] of counts.entries()) {
    from.set(strided(windows, window.stride * width, input.starts[item] * width), firsts[item]);
  }

  const result = pass.zeros(counts.length, count);
  const winners = new Int32Array(counts.length * count);
  await machine.scope(async () => {
    const windows = machine.zeros(from.length, length);
    const responses = machine.zeros(from.length, count);
    await machine.addRuns(windows, input.data, { to: strided(from.length, length), from, length });
    await machine.addProduct(responses, windows, filters.data, "b");
    const [found, best] = [machine.view(responses), machine.view(result.data).fill(Number.NEGATIVE_INFINITY)];
    for (let item = 0; item < counts.length; item++) {
      for (let row = firsts[item]; row < firsts[item + 1]; row++) {
        for (let at = row * count, slot = item * count; at < (row + 1) * count; at++, slot++) {
          if (!(found[at] > best[slot])) continue;
          best[slot] = found[at];
          winners[slot] = from[row];
        }
      }
    }
  });
  pass.onBackward(result, async (gradient) => {
    const known = machine.view(gradient);
    const [inInput, inFilters, factors]: number[][] = [[], [], []];
    for (let slot = 0; slot < known.length; slot++) {
      if (known[slot] === 0) continue;
      inInput.push(winners[slot]);
      inFilters.push((slot % count) * length);
      factors.push(known[slot]);
    }
    if (filters.gradient)
      await machine.addRuns(filters.gradient, input.data, { to: inFilters, from: inInput, length, factors });
    if (input.gradient)
      await machine.addRuns(input.gradient, filters.data, { to: inInput, from: inFilters, length, factors });
  });
  await pass.addBias(result, bias);
  return result;
}
