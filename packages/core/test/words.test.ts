import fc from "fast-check";
import { expect, test } from "vitest";
import { Table } from "../src/index.js";
import { joinInstances } from "../src/toolkit-collections.js";
import { hashWord, tfidfRows, wordsOf } from "../src/toolkit-columns.js";

test.each([
  ["Don't BUY it, ２nd time! 👎", ["don", "t", "buy", "it", "2nd", "time", "!", "👎"]],
  ["Cafe\u0301 ужасный", ["café", "ужасный"]],
  ["बहुत अच्छा", ["बहुत", "अच्छा"]],
  ["iPhone很好。", ["iphone", "很", "好"]],
  ["ดีมาก", ["ดี", "ม", "า", "ก"]],
  [" - ", []],
])("the words of %s", (text, words) => expect(wordsOf(text)).toEqual(words));

test("a column stays marked as text when rows are taken and joined", () => {
  const table = Table.fromColumns({ review: ["good", "bad"], city: ["Oslo", "Lima"] }).withText("review");
  const { columns } = joinInstances([table.take([1]), table]);
  expect(columns.map((column) => "isText" in column)).toEqual([true, false]);
});

test("hashes tell words and their order apart", () => {
  const hashes = Array.from({ length: 5000 }, (_, word) => hashWord(`w${word}`));
  expect(new Set(hashes).size).toBe(5000);
  expect(hashWord("good", hashWord("not"))).not.toBe(hashWord("not", hashWord("good")));
});

test("a tf-idf row is the scaled counts of the known terms", () => {
  const idf = Float64Array.of(1, 1.5, 2, 4);
  const document = fc.array(fc.integer({ min: -1, max: 3 }));
  const property = fc.property(fc.array(document), (documents) => {
    const { values, rowStarts } = tfidfRows(
      documents.map((terms) => Int32Array.from(terms)),
      idf,
      false,
    );
    for (const [row, terms] of documents.entries()) {
      const weights = [...idf].map(
        (weight, column) => weight * terms.filter((term) => term === column).length,
      );
      const expected = weights
        .filter(Boolean)
        .map((weight) => expect.closeTo(weight / Math.hypot(...weights), 12));
      expect([...values.subarray(rowStarts[row], rowStarts[row + 1])]).toEqual(expected);
    }
  });
  fc.assert(property, { seed: 1 });
});
