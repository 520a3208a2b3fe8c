import fc from "fast-check";
import { expect, test } from "vitest";
import { ascendingOrder, sortAscending } from "../src/sorted.js";

test("ascendingOrder sorts any numbers, also long runs that differ only in their last bits", () => {
  const close = fc
    .tuple(fc.constantFrom(-1, 1), fc.integer({ min: 0, max: 2 ** 32 }))
    .map(([sign, bits]) => sign * (1 + bits * 2 ** -52));
  const lists = fc.array(fc.oneof(fc.double({ noNaN: true }), close), { maxLength: 600, size: "max" });
  const property = fc.property(lists, (list) => {
    const values = Float64Array.of(0, ...list).subarray(1);
    const order = ascendingOrder(values);
    expect(new Set(order).size).toBe(list.length);
    expect(Float64Array.from(order, (row) => values[row])).toEqual(values.toSorted());
  });
  fc.assert(property, { seed: 0, numRuns: 60 });
});

test("sortAscending agrees with the array's own sort, on ties, infinities and powers of ten", () => {
  const value = fc.oneof(
    fc.double({ noNaN: true }),
    fc.integer({ min: -300, max: 0 }).map((power) => 10 ** power),
    fc.nat(5),
  );
  const lists = fc.oneof(
    ...[value, fc.nat(1000), fc.double({ min: 0, max: 1, noNaN: true })].map((each) =>
      fc.array(each, { maxLength: 900, size: "max" }),
    ),
  );
  const property = fc.property(lists, (list) => {
    const values = Float64Array.from(list, (each) => each + 0);
    expect(sortAscending(values.slice())).toEqual(values.sort());
  });
  fc.assert(property, { seed: 0, numRuns: 90 });
});
