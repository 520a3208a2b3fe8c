import { TabwiseError } from "@tabwise/core";
import { compareLabels, describe, type Field, plural, type Rule, rule } from "@tabwise/core/toolkit";

/** scikit-learn's default. JavaScript's \w would take only ASCII. */
const TOKEN = /[\p{L}\p{N}_]{2,}/gu;

export const minDfRule: Rule = rule.number(
  "a count of documents, or a share of them below 1",
  (value) => value >= 0 && (value < 1 || Number.isInteger(value)),
);

/** The fewest documents that `minDf` asks for. */
export function leastCount(minDf: number, documents: number): number {
  return minDf < 1 ? minDf * documents : minDf;
}

export function tokensOf(document: string): string[] {
  return document.toLowerCase().match(TOKEN) ?? [];
}

export function assertDocuments(documents: unknown): asserts documents is readonly string[] {
  if (!Array.isArray(documents)) {
    const message = `The documents must be an array of strings, but they are ${describe(documents)}.`;
    throw new TabwiseError("INVALID_INPUT", message);
  }
  const row = documents.findIndex((document) => typeof document !== "string");
  if (row < 0) return;
  throw new TabwiseError(
    "INVALID_INPUT",
    `Document ${row} is ${describe(documents[row])}, where a string belongs. Use "" for an empty one.`,
  );
}

/** The terms of at least `minDf` documents in code-point order, and how many documents have each. */
export function frequentTerms(
  documents: readonly string[],
  minDf: number,
): { terms: string[]; counts: number[] } {
  assertDocuments(documents);
  const counts = new Map<string, number>();
  for (const document of documents) {
    for (const term of new Set(tokensOf(document))) counts.set(term, (counts.get(term) ?? 0) + 1);
  }
  const least = leastCount(minDf, documents.length);
  const kept = [...counts].filter(([, count]) => count >= least).sort((a, b) => compareLabels(a[0], b[0]));
  if (kept.length === 0) {
    const advice = counts.size > 0 ? " Lower minDf, or add documents." : "";
    throw new TabwiseError(
      "INVALID_INPUT",
      `No word of two or more characters is in ${Math.max(1, Math.ceil(least))} of the ${plural(documents.length, "document")}.${advice}`,
    );
  }
  return { terms: kept.map(([term]) => term), counts: kept.map(([, count]) => count) };
}

export function readTerms(field: Field): string[] {
  const terms = field.list((term) => term.string());
  if (terms.length === 0 || new Set(terms).size < terms.length)
    throw field.invalid("a list of different terms");
  return terms;
}

const positions = new WeakMap<readonly string[], ReadonlyMap<string, number>>();

/** Built once for each list of terms. */
export function vocabularyOf(terms: readonly string[]): ReadonlyMap<string, number> {
  const vocabulary = positions.get(terms) ?? new Map(terms.map((term, position) => [term, position]));
  positions.set(terms, vocabulary);
  return vocabulary;
}
