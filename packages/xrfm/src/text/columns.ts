// Members never see text. A text column's length takes its place, and its scores follow the table's last column.
import { type Column, type FeatureInfo, Matrix, Table } from "@tabwise/core";
import type { Field } from "@tabwise/core/toolkit";
import { categoriesOf } from "@tabwise/core/toolkit/columns";
import { lengthOf, readScorer, scoresOf, type TextScorer } from "./scorer.js";
import { type Document, documentsOf } from "./terms.js";

/** One column of text, as numbers for each row of a table. */
export interface ScoredText {
  readonly scorer: TextScorer;
  readonly documents: readonly Document[];
  readonly scores: readonly Float64Array[];
}

/** What an ensemble knows of its columns. */
interface Shape {
  /** Those that the members read. */
  readonly features: readonly FeatureInfo[];
  readonly texts?: readonly TextScorer[];
}

export function withScores(table: Table, texts: readonly ScoredText[]): Table {
  const columns = [...table.columns];
  const names = new Set(table.columnNames);
  const numbers = (wanted: string, values: Float64Array): Column => {
    let name = wanted;
    while (names.has(name)) name += "'";
    names.add(name);
    return { name, type: "number", values };
  };
  for (const { scorer, documents, scores } of texts) {
    const { name, position, blankLength } = scorer;
    const lengths = Float64Array.from(documents, (document) => lengthOf(document) || blankLength);
    columns[position] = numbers(`${name}: length`, lengths);
    for (const [k, values] of scores.entries())
      columns.push(numbers(`${name}: score${scores.length > 1 ? ` ${k + 1}` : ""}`, values));
  }
  return new Table(columns, table.rowCount);
}

/** The table that the members read, from one with the user's columns in their order. */
export async function encodeTexts(
  scorers: readonly TextScorer[] | undefined,
  argument: string,
  table: Table,
  signal?: AbortSignal,
): Promise<Table> {
  if (!scorers) return table;
  const texts: ScoredText[] = [];
  for (const scorer of scorers) {
    const documents = await documentsOf(categoriesOf(argument, table.columns[scorer.position]), signal);
    // Explanations repeat a few texts in many rows.
    const distinct = [...new Set(documents)];
    const places = new Map(distinct.map((document, place) => [document, place]));
    const rows = documents.map((document) => places.get(document) as number);
    const scores = await scoresOf(distinct, scorer, () => scorer, signal);
    texts.push({
      scorer,
      documents,
      scores: scores.map((own) => Float64Array.from(rows, (row) => own[row])),
    });
  }
  return withScores(table, texts);
}

const scoreCount = (texts: readonly TextScorer[]): number =>
  texts.reduce((sum, { intercepts }) => sum + intercepts.length, 0);

/** The columns that the user gave. */
export function givenFeatures({ features, texts }: Shape): readonly FeatureInfo[] {
  if (!texts) return features;
  const given = features.slice(0, features.length - scoreCount(texts));
  for (const { name, position } of texts) given[position] = { name, type: "category", isText: true };
  return given;
}

/** From a value for each of the members' columns, the sum for each of the user's. */
export function sumsByGivenFeature({ features, texts = [] }: Shape, values: ArrayLike<number>): Float64Array {
  let next = features.length - scoreCount(texts);
  const sums = Float64Array.from(values).slice(0, next);
  for (const { position, intercepts } of texts) for (const _ of intercepts) sums[position] += values[next++];
  return sums;
}

/** From slopes by the members' columns, those by the user's. Text has none, and gets 0. */
export function slopesByGivenFeature(shape: Shape, slopes: Matrix): Matrix {
  if (!shape.texts) return slopes;
  const given = givenFeatures(shape);
  const outputs = slopes.columns / shape.features.length;
  const data = new Float64Array(slopes.rows * outputs * given.length).map((_, at) => {
    const position = at % given.length;
    const block = (at - position) / given.length;
    return given[position].isText ? 0 : slopes.data[block * shape.features.length + position];
  });
  return new Matrix(data, slopes.rows, outputs * given.length);
}

/** `features` are the members'. */
export function readTexts(field: Field, features: readonly FeatureInfo[]): TextScorer[] | undefined {
  const texts = field.optional()?.list(readScorer);
  if (!texts) return undefined;
  const given = givenFeatures({ features, texts });
  const fits =
    texts.every(({ position }) => position < features.length - scoreCount(texts)) &&
    new Set(texts.map(({ position }) => position)).size === texts.length &&
    new Set(given.map(({ name }) => name)).size === given.length;
  if (!fits) throw field.invalid("a list of the model's columns of text");
  return texts;
}
