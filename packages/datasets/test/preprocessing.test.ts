import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { CsrMatrix, type Instances } from "@tabwise/core";
import {
  binarize,
  ColumnReducer,
  Dataset,
  fromCsv,
  fromSparse,
  fromText,
  IndexTransformer,
  index,
  LabelledCollection,
  reduceColumns,
  reindexLabels,
  Standardizer,
  standardize,
  TfidfVectorizer,
  text2tfidf,
} from "@tabwise/datasets";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { bytesOf, failure, fixture, listen, publicData } from "./helpers.js";

const quapy = JSON.parse(readFileSync(fixture("quapy.json"), "utf8"));
const parts = (kind: string) => quapy.files[kind].map(bytesOf) as [Uint8Array, Uint8Array];
const text = await Dataset.load(...parts("text"), fromText, { name: "made up" });
const sparse = await Dataset.load(...parts("sparse"), fromSparse);
const dense = await Dataset.load(...parts("csv"), fromCsv);

const rowsOf = (X: Instances) => ("toArray" in X ? X.toArray() : X);
const near = (value: unknown): unknown => {
  if (Array.isArray(value)) return value.map(near);
  return typeof value === "number" ? expect.closeTo(value, 9) : value;
};

test.each<[string, Dataset]>([
  ["fromText", text],
  ["fromSparse", sparse],
  ["fromCsv", dense],
  ["text2tfidf", text2tfidf(text)],
  ["text2tfidf, raw counts", text2tfidf(text, { minDf: 0.25, sublinearTf: false })],
  ["reduceColumns", reduceColumns(sparse, { minDf: 3 })],
  ["standardize", standardize(dense)],
  ["index", index(text, { minDf: 4 })],
])("%s agrees with QuaPy", (name, { training, test, vocabulary }) => {
  const expected = quapy.results[name];
  expect(rowsOf(training.instances)).toEqual(near(expected.training));
  expect(rowsOf(test.instances)).toEqual(near(expected.test));
  expect(training.labels).toEqual(expected.labels);
  expect(vocabulary ? Object.fromEntries(vocabulary) : null).toEqual(expected.vocabulary);
});

describe.each([
  [TfidfVectorizer, text2tfidf(text, { minDf: 0.25, sublinearTf: false }), text, "text2tfidf, raw counts"],
  [IndexTransformer, index(text, { minDf: 4 }), text, "index"],
  [ColumnReducer, reduceColumns(sparse, { minDf: 3 }), sparse, "reduceColumns"],
  [Standardizer, standardize(dense), dense, "standardize"],
] as const)("saving (%#)", (Kind, { transformer }, raw, result) => {
  const X = raw.test.instances as never;

  test("a loaded one treats new instances alike, as does one from the first release", () => {
    for (const bytes of [transformer.save(), readFileSync(fixture(`${Kind.kind}.v1.tabwise`))]) {
      const loaded = Kind.load(bytes);
      expect(loaded.options).toEqual(transformer.options);
      expect(rowsOf(loaded.transform(X))).toEqual(near(quapy.results[result].test));
    }
  });

  test("an unfitted one, and a damaged file, are refused", () => {
    expect(() => transformer.with({}).transform(X)).toThrow(/not fitted/);
    expect(() => Kind.load(transformer.save().subarray(0, -3))).toThrow(
      expect.objectContaining({ code: "DAMAGED_MODEL" }),
    );
  });
});

test("reduceColumns renumbers the vocabulary, and keeps the name and the weights", () => {
  const wide = text2tfidf(text, { minDf: 1 });
  const narrow = reduceColumns(wide, { minDf: 5 });
  expect([narrow.name, narrow.vocabulary]).toEqual(["made up", text2tfidf(text, { minDf: 5 }).vocabulary]);
  const term = [...(narrow.vocabulary?.keys() ?? [])][3];
  const weight = ({ training, vocabulary }: Dataset<number, CsrMatrix>, row: number) =>
    training.instances.get(row, vocabulary?.get(term) ?? -1);
  for (let row = 0; row < text.training.length; row++) expect(weight(narrow, row)).toBe(weight(wide, row));
});

test("tf-idf rows have length 1 or 0, and depend on neither order nor case", () => {
  const document = fc.array(fc.constantFrom("constructor", "__proto__", "ab", "cd", "é1", "x", "new"));
  const vectorizer = new TfidfVectorizer({ minDf: 1 }).fit(["constructor __proto__ ab", "ab cd é1"]);
  fc.assert(
    fc.property(document, (words) => {
      const texts = [words.join(" "), words.toReversed().join(", ").toUpperCase()];
      const [row, other] = vectorizer.transform(texts).toArray();
      expect(other).toEqual(row);
      expect(Math.hypot(...row)).toBeCloseTo(
        Number(words.some((word) => vectorizer.vocabulary.has(word))),
        12,
      );
    }),
    { seed: 1 },
  );
});

test.each<[() => unknown, RegExp]>([
  [() => text2tfidf(text, { minDf: 99 }), /No word .* is in 99 of the 18 documents/],
  [() => text2tfidf(text, { minDf: 1.5 }), /minDf must be/],
  [() => text2tfidf(text, { mindf: 1 } as object), /Did you mean "minDf"/],
  [() => text2tfidf(text.training as never), /must be a Dataset/],
  [() => text2tfidf(sparse as never), /array of strings/],
  [() => new IndexTransformer().fit(["a", null as never]), /Document 1 is null/],
  [() => reduceColumns(text as never), /call text2tfidf first/],
  [() => reduceColumns(sparse, { minDf: 99 }), /Lower minDf/],
  [() => reduceColumns(sparse).transformer.transform(CsrMatrix.from([[1]])), /1 column, but .* 8/],
  [() => standardize(sparse as never), /sparse/],
  [() => new Standardizer().fit([[1], [Number.NaN]]), /NaN at row 1/],
  [() => binarize(["cat", "dog"], "dgo"), /Did you mean "dog"/],
])("bad input %# gets a clear error", (call, message) => {
  expect(call).toThrow(message);
});

describe("loaders", () => {
  test("fromText splits at the first tab, and reports the lines that it skips", async () => {
    const { onWarning, messages } = listen();
    const file = "\ufeff1\tone\ttwo \r\n\r\nno tab\r\n0\t \r\npos\tword\r\n-1\tlast";
    expect(await fromText(gzipSync(file), { onWarning })).toEqual({
      instances: ["one\ttwo", "last"],
      labels: [1, -1],
    });
    expect(messages()).toMatch(/3 lines .*: 3, 4, 5\./);
    expect((await fromText(bytesOf(file), { class2int: false })).labels).toEqual(["1", "pos", "-1"]);
  });

  test("fromSparse takes bare labels, comments, query ids and any order", async () => {
    const { onWarning, messages } = listen();
    const file = bytesOf("# about\n+1 qid:3 3:2 1:.5 # note\n-1\n1.0 2:7 2:8 3:0\n");
    const { instances, labels } = await fromSparse(file, { columns: 4, onWarning });
    expect(labels).toEqual([2, 0, 2]);
    expect(instances.toArray()).toEqual([
      [0.5, 0, 2, 0],
      [0, 0, 0, 0],
      [0, 8, 0, 0],
    ]);
    expect(messages()).toMatch(/twice .*: 4\./);
  });

  test.each<[(input: Uint8Array) => Promise<unknown>, string, RegExp]>([
    [fromText, "1 a space", /no line has a label, a tab/],
    [fromSparse, "1 1:1\n\n1 0:5", /line 3 has "0:5", but columns count from 1/],
    [fromSparse, "1 2:nan", /line 1 has "2:nan"/],
    [fromSparse, "1 2:", /line 1 has "2:"/],
    [fromSparse, "1:1 2:1", /starts with "1:1"/],
    [fromSparse, "", /empty/],
    [fromCsv, "a,1,2\nb,1", /line 2 has 1 value, but the first has 2/],
    [fromCsv, "label,x\na,1", /line 1 has "x".*readTable/],
    [fromCsv, "a,1,\n", /has ""/],
  ])("bad file %# is refused", async (loader, contents, message) => {
    await expect(loader(bytesOf(contents))).rejects.toMatchObject(failure("INVALID_FILE", message));
  });

  test("the label helpers", () => {
    expect(binarize(["b", "a", "b"], "b")).toEqual([1, 0, 1]);
    expect(reindexLabels([10, 9, 10])).toEqual({ labels: [1, 0, 1], classes: [9, 10] });
  });

  test("public files: svmlight, and a custom loader", async ({ skip }) => {
    const { folder, isSkipped, reason } = publicData("text");
    skip(isSkipped, reason);
    const adult = await LabelledCollection.load(`${folder}/svmlight/a9a.txt`, fromSparse);
    expect([adult.classes, [...adult.counts], adult.instances.columns]).toEqual([
      [0, 2],
      [24_720, 7841],
      123,
    ]);
    const heart = await LabelledCollection.load(`${folder}/svmlight/heart_scale`, fromSparse);
    expect([[...heart.counts], heart.instances.get(0, 0)]).toEqual([[150, 120], 0.708333]);

    const withSpace = (path: string) =>
      fromText(new Blob([readFileSync(path, "utf8").replace(/^(\d) /gm, "$1\t")]));
    const sst = await Dataset.load(
      `${folder}/sst2/stsa.binary.train`,
      `${folder}/sst2/stsa.binary.test`,
      withSpace,
    );
    expect([sst.training.length, sst.test.length]).toEqual([6920, 1821]);
  });
});

test("a class of the wrong type, and a width beyond reason, are named", () => {
  expect(() => binarize([0, 1], "1")).toThrow(/posClass is "1", but the labels are numbers/);
  const wide = new CsrMatrix({ values: [1], columnIndexes: [0], rowStarts: [0, 1], columns: 2 ** 31 - 1 });
  expect(() => new ColumnReducer({ minDf: 1 }).fit(wide)).toThrow(/at most 134217728 can be reduced/);
});
