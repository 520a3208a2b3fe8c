/** How many of the ascending `values` are below `limit`. */
export function countBelow(values: Float64Array, limit: number): number {
  let start = 0;
  let length = values.length;
  // Without a branch on the comparison, which the processor could not predict.
  while (length > 1) {
    const half = length >>> 1;
    start += half & -Number(values[start + half - 1] < limit);
    length -= half;
  }
  return length === 1 && values[start] < limit ? start + 1 : start;
}

/** How many of the ascending `values` are at most `limit`. */
export function countAtMost(values: Float64Array, limit: number): number {
  let start = 0;
  let end = values.length;
  while (start < end) {
    const middle = (start + end) >>> 1;
    if (values[middle] <= limit) start = middle + 1;
    else end = middle;
  }
  return start;
}

const DIGIT_BITS = 11;
const DIGITS = 1 << DIGIT_BITS;
/** Below this, insertion is quicker than clearing the counts of a radix sort. */
const LEAST_RADIX_SORT = 64;
/** Which 32-bit half of a float64 holds its sign and exponent. */
const HIGH = /* @__PURE__ */ new Uint8Array(/* @__PURE__ */ Uint16Array.of(1).buffer)[0];

/** Sorts both arrays by the keys, in place and stably. */
function sortByKeys(keys: Uint32Array, rows: Int32Array): void {
  const { length } = keys;
  if (length < LEAST_RADIX_SORT) {
    insertionSort(keys, rows, 0, length);
    return;
  }
  const starts = new Int32Array(3 * DIGITS);
  for (let at = 0; at < length; at++) {
    const key = keys[at];
    starts[key & (DIGITS - 1)]++;
    starts[DIGITS + ((key >>> DIGIT_BITS) & (DIGITS - 1))]++;
    starts[2 * DIGITS + (key >>> (2 * DIGIT_BITS))]++;
  }
  const [spareKeys, spareRows] = [keys.slice(), rows.slice()];
  distribute(spareKeys, spareRows, keys, rows, starts.subarray(0, DIGITS), 0);
  distribute(keys, rows, spareKeys, spareRows, starts.subarray(DIGITS, 2 * DIGITS), DIGIT_BITS);
  distribute(spareKeys, spareRows, keys, rows, starts.subarray(2 * DIGITS), 2 * DIGIT_BITS);
}

/** One pass of the radix sort, given how often each digit occurs. */
function distribute(
  keys: Uint32Array,
  rows: Int32Array,
  toKeys: Uint32Array,
  toRows: Int32Array,
  counts: Int32Array,
  shift: number,
): void {
  for (let digit = 0, start = 0; digit < DIGITS; digit++) {
    const count = counts[digit];
    counts[digit] = start;
    start += count;
  }
  for (let at = 0; at < keys.length; at++) {
    const key = keys[at];
    const to = counts[(key >>> shift) & (DIGITS - 1)]++;
    toKeys[to] = key;
    toRows[to] = rows[at];
  }
}

function insertionSort(keys: Uint32Array, rows: Int32Array, start: number, end: number): void {
  for (let next = start + 1; next < end; next++) {
    const key = keys[next];
    const row = rows[next];
    let at = next;
    for (; at > start && keys[at - 1] > key; at--) {
      keys[at] = keys[at - 1];
      rows[at] = rows[at - 1];
    }
    keys[at] = key;
    rows[at] = row;
  }
}

/**
 * The rows in the order of their values, none of which is NaN. It is a radix sort on the upper half of each number's
 * bits, and then on the lower half where those tie. That takes O(n) time.
 */
export function ascendingOrder(values: Float64Array): Int32Array {
  const { length } = values;
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * length);
  const keys = new Uint32Array(length);
  const rows = new Int32Array(length);
  // The bits of negative numbers fall as they rise, so they are inverted. -0 comes just before 0.
  for (let row = 0; row < length; row++) {
    const high = words[2 * row + HIGH];
    keys[row] = high ^ ((high >> 31) | 0x80000000);
    rows[row] = row;
  }
  sortByKeys(keys, rows);
  for (let start = 0, end = 1; start < length; start = end++) {
    const key = keys[start];
    while (end < length && keys[end] === key) end++;
    if (end - start === 1) continue;
    const inversion = ~key >> 31;
    for (let at = start; at < end; at++) keys[at] = words[2 * rows[at] + 1 - HIGH] ^ inversion;
    if (end - start < LEAST_RADIX_SORT) insertionSort(keys, rows, start, end);
    else sortByKeys(keys.subarray(start, end), rows.subarray(start, end));
  }
  return rows;
}

/** Few enough for the ends of all buckets to stay in the cache while the values are dealt out. */
const MOST_BUCKETS = 1 << 11;
const LEAST_DEALT = 24;
/** Values that crowd into one bucket this often, as powers of ten do, are left to a comparison sort. */
const DEEPEST_DEAL = 6;

/** Deals a range into buckets of equal width, and those again, until only neighbours can be out of order. */
function deal(
  values: Float64Array,
  spare: Float64Array,
  start: number,
  end: number,
  counts: Int32Array[],
  depth: number,
): void {
  let [low, high] = [values[start], values[start]];
  for (let at = start + 1; at < end; at++) {
    if (values[at] < low) low = values[at];
    if (values[at] > high) high = values[at];
  }
  if (low === high) return;
  const buckets = Math.min(MOST_BUCKETS, 2 * (end - start));
  const scale = (buckets - 0.5) / (high - low);
  if (depth === DEEPEST_DEAL || !(scale > 0 && scale < Number.POSITIVE_INFINITY)) {
    values.subarray(start, end).sort();
    return;
  }
  counts[depth] ??= new Int32Array(MOST_BUCKETS);
  const ends = counts[depth].fill(0, 0, buckets);
  for (let at = start; at < end; at++) {
    spare[at] = values[at];
    ends[((values[at] - low) * scale) | 0]++;
  }
  for (let bucket = 0, next = start; bucket < buckets; bucket++) {
    const count = ends[bucket];
    ends[bucket] = next;
    next += count;
  }
  for (let at = start; at < end; at++) values[ends[((spare[at] - low) * scale) | 0]++] = spare[at];
  for (let bucket = 0, from = start; bucket < buckets; from = ends[bucket++]) {
    if (ends[bucket] - from >= LEAST_DEALT) deal(values, spare, from, ends[bucket], counts, depth + 1);
  }
}

/** Sorts in place values that are not NaN, several times faster than the array's own `sort`. */
export function sortAscending(values: Float64Array): Float64Array {
  if (values.length >= LEAST_DEALT) deal(values, new Float64Array(values.length), 0, values.length, [], 0);
  for (let next = 1; next < values.length; next++) {
    const value = values[next];
    let at = next;
    for (; at > 0 && values[at - 1] > value; at--) values[at] = values[at - 1];
    values[at] = value;
  }
  return values;
}
