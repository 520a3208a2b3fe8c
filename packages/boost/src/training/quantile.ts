/**
 * The least value at or below which lies `level` of the weight, by quickselect. It reorders both arrays.
 * With no values it is 0.
 */
export function weightedQuantile(
  values: Float64Array,
  weights: Float64Array | undefined,
  level: number,
): number {
  const swapIn = (array: Float64Array, i: number, j: number): void => {
    const kept = array[i];
    array[i] = array[j];
    array[j] = kept;
  };
  const swap = (i: number, j: number): void => {
    swapIn(values, i, j);
    if (weights) swapIn(weights, i, j);
  };
  let wanted = level * (weights ? weights.reduce((sum, weight) => sum + weight, 0) : values.length);
  let [start, end, pivot] = [0, values.length, 0];
  for (let draw = 1; start < end; draw++) {
    // Golden-ratio steps, which no ordinary order of the values defeats.
    pivot = values[start + Math.floor(((draw * 0.618033988749895) % 1) * (end - start))];
    let [less, more, below, equal] = [start, end, 0, 0];
    for (let i = start; i < more; ) {
      if (values[i] > pivot) swap(i, --more);
      else if (values[i] < pivot) {
        below += weights ? weights[i] : 1;
        swap(i++, less++);
      } else {
        equal += weights ? weights[i] : 1;
        i++;
      }
    }
    if (wanted <= below && less > start) end = less;
    else if (wanted <= below + equal) break;
    else [wanted, start] = [wanted - below - equal, more];
  }
  return pivot;
}
