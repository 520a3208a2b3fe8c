// Saved models depend on these rules, so they use no dictionary: Intl.Segmenter cuts differently in each engine.

/** Scripts without spaces between words, and Korean, whose words take many endings. */
const BY_CHARACTER = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}ー\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}`;
const WORD = String.raw`[${BY_CHARACTER}]\p{M}*|(?:(?![${BY_CHARACTER}])[\p{L}\p{N}\p{M}])+|\p{Extended_Pictographic}|[!?]`;

/** The rest of a longer text is not read. */
const MOST_CHARACTERS = 20_000;

let patterns: { readonly word: RegExp; readonly character: RegExp } | undefined;

function compiled(): NonNullable<typeof patterns> {
  patterns ??= { word: new RegExp(WORD, "gu"), character: new RegExp(`^[${BY_CHARACTER}]`, "u") };
  return patterns;
}

/** The words of a text in lower case, with its emoji, "!" and "?". Where a script has no spaces, each character is one. */
export function wordsOf(text: string): string[] {
  return text.slice(0, MOST_CHARACTERS).normalize("NFKC").toLowerCase().match(compiled().word) ?? [];
}

/** Whether one of `wordsOf` is a single character of such a script. */
export const isCharacter = (word: string): boolean =>
  word.charCodeAt(0) >= 0xe00 && compiled().character.test(word);

/** 30 bits of the FNV-1a hash, so that a model can know a word without holding it. `seed` is the hash of what precedes it. */
export function hashWord(word: string, seed: number = 0x811c9dc5): number {
  let hash = Math.imul(seed, 0x9e3779b1);
  for (let at = 0; at < word.length; at++) hash = Math.imul(hash ^ word.charCodeAt(at), 0x01000193);
  return (hash ^ (hash >>> 15)) & 0x3fffffff;
}
