import type { ColumnType } from "@tabwise/core";
import { areBooleans } from "./booleans.js";
import { isBareAmount } from "./durations.js";
import type { MissingCells } from "./missing.js";
import { currencyOf, isCode, isInfinite } from "./numbers.js";
import type { NumericType, Spelling, Spellings } from "./spellings.js";
import type { Texts } from "./texts.js";

/** What a column's own cells say about its type. `level` is the position of a text to show. */
export type Verdict =
  | { readonly kind: "text" }
  /** Text, although much of it looks like `type`. */
  | { readonly kind: "mixed"; readonly type: NumericType; readonly level: number; readonly count?: number }
  /** Of this spelling but for a few cells. */
  | { readonly kind: "stray"; readonly spelling: Spelling; readonly level: number; readonly count: number }
  /** Only this spelling reads it. */
  | { readonly kind: "proven"; readonly spelling: Spelling }
  /** Both spellings of the type read it: to the same values, or differing at `level`. */
  | { readonly kind: "either"; readonly type: NumericType; readonly level?: number };

/** Up to this share, cells that do not fit are taken for mistakes. Above it, for labels such as "3+". */
const STRAY_SHARE = 0.05;
const FEWEST_TO_JUDGE = 4;
const MANY_LEVELS = 1000;

interface Trial {
  readonly spelling: Spelling;
  readonly misfits: number;
  readonly firstMisfit: number;
}

/** Stops once more than `patience` cells have failed. */
function trySpelling(spelling: Spelling, { levels, counts }: Texts, patience: number): Trial {
  let misfits = 0;
  let firstMisfit = -1;
  for (let level = 0; level < levels.length && misfits <= patience; level++) {
    if (spelling.parse(levels[level]) !== undefined) continue;
    if (misfits === 0) firstMisfit = level;
    misfits += counts[level];
  }
  return { spelling, misfits, firstMisfit };
}

/** Spares a long column of identifiers most of its trials: too many misfits for mistakes come before any value. */
function isPlainlyNot(spellings: readonly Spelling[], { levels, counts }: Texts, cells: number): boolean {
  let misfits = 0;
  for (let level = 0; level < levels.length; level++) {
    const values = spellings.map(({ parse }) => parse(levels[level]));
    if (values.some(Number.isFinite)) return false;
    if (values[0] === undefined) misfits += counts[level];
    if (level > MANY_LEVELS && misfits > STRAY_SHARE * cells) return true;
  }
  return false;
}

function stray({ spelling, firstMisfit, misfits }: Trial): Verdict {
  return { kind: "stray", spelling, level: firstMisfit, count: misfits };
}

function bestFirst(spellings: readonly Spelling[], texts: Texts, patience: number): Trial[] {
  const trials: Trial[] = [];
  // A spelling that has failed more often than an earlier one need not be tried further.
  for (const spelling of spellings) {
    trials.push(trySpelling(spelling, texts, Math.min(patience, ...trials.map(({ misfits }) => misfits))));
  }
  return trials.sort((a, b) => a.misfits - b.misfits);
}

/** For a column that the best trial reads whole. */
function fitting([best, rival]: readonly Trial[], { levels }: Texts): Verdict {
  if (!rival || rival.misfits > 0) return { kind: "proven", spelling: best.spelling };
  const level = levels.findIndex((text) => !Object.is(best.spelling.parse(text), rival.spelling.parse(text)));
  return { kind: "either", type: best.spelling.type, level: level < 0 ? undefined : level };
}

/** An amount in a second currency, which cannot be compared with the first. */
function otherCurrency(levels: readonly string[]): number {
  let first: string | undefined;
  return levels.findIndex((text) => {
    const currency = currencyOf(text);
    first ??= currency;
    return currency !== undefined && currency !== first;
  });
}

export function judgeAs(spellings: readonly Spelling[], texts: Texts): Verdict {
  const trials = bestFirst(spellings, texts, Number.POSITIVE_INFINITY);
  return trials[0].misfits > 0 ? stray(trials[0]) : fitting(trials, texts);
}

function judgeForced(texts: Texts, type: NumericType, spellings: Spellings): Verdict {
  const verdict = judgeAs(spellings[type], texts);
  if (verdict.kind !== "stray") return verdict;
  const others = spellings.lookalikes.filter(
    (spelling) => spelling.type === type && !(spelling.duration && texts.levels.every(isBareAmount)),
  );
  const [best] = bestFirst(others, texts, verdict.count);
  return best && best.misfits < verdict.count ? judgeAs([best.spelling], texts) : verdict;
}

export function judge(
  texts: Texts,
  forced: ColumnType | undefined,
  spellings: Spellings,
  missing: MissingCells,
): Verdict {
  if (forced === "category") return { kind: "text" };
  if (forced) return judgeForced(texts, forced, spellings);
  const { levels, counts } = texts;
  let cells = 0;
  const present = levels.filter((text, level) => {
    const isPresent = !missing.amongValues(text);
    if (isPresent) cells += counts[level];
    return isPresent;
  });
  if (present.length === 0) {
    return levels.every((text) => missing.amongText(text))
      ? { kind: "either", type: "number" }
      : { kind: "text" };
  }
  if (present.length < 20 && areBooleans(present)) return { kind: "proven", spelling: spellings.boolean[0] };
  if (present.every(isInfinite)) return { kind: "text" };
  if (present.some(isCode) && !present.some((text) => /^-\d|\d[.,]\d/.test(text))) return { kind: "text" };

  for (const type of ["number", "date"] as const) {
    if (isPlainlyNot(spellings[type], texts, cells)) continue;
    const trials = bestFirst(spellings[type], texts, cells / 2);
    const { misfits, firstMisfit } = trials[0];
    if (misfits > cells / 2) continue;
    if (misfits === 0) {
      const level = type === "number" ? otherCurrency(levels) : -1;
      return level < 0 ? fitting(trials, texts) : { kind: "mixed", type, level };
    }
    const areFew = cells >= FEWEST_TO_JUDGE && misfits <= Math.max(1, STRAY_SHARE * cells);
    return areFew ? stray(trials[0]) : { kind: "mixed", type, level: firstMisfit, count: misfits };
  }
  const spelling = spellings.lookalikes.find(
    (candidate) => trySpelling(candidate, texts, 0).misfits === 0 && candidate.suits?.(present),
  );
  return spelling ? { kind: "proven", spelling } : { kind: "text" };
}
