import { type Split, stratifiedFolds, TabwiseError } from "@tabwise/core";
import { type RowFacts, type Rule, rule } from "@tabwise/core/toolkit";
import type { Outcomes } from "./input/outcomes.js";

const WORDS = 624;

export const foldSeedRule: Rule = /* @__PURE__ */ rule.integer(0, 2 ** 32 - 1);

/** MT19937 (Matsumoto and Nishimura, 1998), one word at a time. */
function mersenneTwister(seed: number): () => number {
  const state = new Uint32Array(WORDS);
  state[0] = seed;
  for (let i = 1; i < WORDS; i++) state[i] = Math.imul(1812433253, state[i - 1] ^ (state[i - 1] >>> 30)) + i;
  let at = 0;
  return () => {
    const joined = (state[at] & 0x80000000) | (state[(at + 1) % WORDS] & 0x7fffffff);
    state[at] = state[(at + 397) % WORDS] ^ (joined >>> 1) ^ (joined & 1 ? 0x9908b0df : 0);
    let word = state[at];
    at = (at + 1) % WORDS;
    word ^= word >>> 11;
    word ^= (word << 7) & 0x9d2c5680;
    word ^= (word << 15) & 0xefc60000;
    return (word ^ (word >>> 18)) >>> 0;
  };
}

/**
 * The very folds of scikit-learn's shuffled StratifiedKFold, which draws from NumPy's legacy generator,
 * so that cross-validated figures can be set beside those from Python.
 */
export function scikitLearnFolds(labels: Int32Array, folds: number, seed: number): Split[] {
  const foldOf = new Int32Array(labels.length);
  for (const [fold, { test }] of stratifiedFolds(labels, { folds, shuffle: false }).entries()) {
    for (const row of test) foldOf[row] = fold;
  }
  const rows = foldOf.map((_, row) => row);
  const nextWord = mersenneTwister(seed);
  for (const label of new Set(labels)) {
    const members = rows.filter((row) => labels[row] === label);
    for (let i = members.length - 1; i > 0; i--) {
      let j: number;
      do j = nextWord() & (-1 >>> Math.clz32(i));
      while (j > i);
      [foldOf[members[i]], foldOf[members[j]]] = [foldOf[members[j]], foldOf[members[i]]];
    }
  }
  return Array.from({ length: folds }, (_, fold) => ({
    train: rows.filter((row) => foldOf[row] !== fold),
    test: rows.filter((row) => foldOf[row] === fold),
  }));
}

/** The folds that the rows' splitter gives, and an error if there are none. */
export function splitterFolds(facts: RowFacts, folds: number, seed: number): Split[] {
  const splits = facts.folds(folds, seed);
  if (splits.length > 0) return splits;
  throw new TabwiseError(
    "INVALID_INPUT",
    `The splitter "${facts.splitter.name}" can hold out no rows. It needs at least two different groups or times.`,
  );
}

/** Where rows are split at random, these are scikit-learn's folds. */
export function foldsOf({ labels, facts }: Outcomes, folds: number, seed: number): Split[] {
  return facts && facts.splitter.name !== "random"
    ? splitterFolds(facts, folds, seed)
    : scikitLearnFolds(labels, folds, seed);
}

/** The rows that some split holds out, in rising order. */
export function testedRows(splits: readonly Split[]): Int32Array {
  return Int32Array.from(splits.flatMap(({ test }) => Array.from(test))).sort();
}
