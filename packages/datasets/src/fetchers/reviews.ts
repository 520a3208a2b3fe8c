import { type CsrMatrix, Dataset } from "@tabwise/core";
import { rule } from "@tabwise/core/toolkit";
import type { Loaded } from "../loaders/lines.js";
import { integerLabel, readDocuments } from "../loaders/text.js";
import { reduceColumns, text2tfidf } from "../preprocessing/datasets.js";
import { minDfRule } from "../preprocessing/terms.js";
import { obtain, partOf } from "./obtain.js";
import { addressOf, checkFetchOptions, checkName, type FetchOptions, warnOfNoEffect } from "./options.js";
import { pickled } from "./parsed-cache.js";

const HOME = "https://zenodo.org/record/4117827/files";

export const REVIEWS = {
  hp: { train: 9533, test: 18_399, description: "Amazon reviews of the Harry Potter books" },
  kindle: { train: 3821, test: 21_591, description: "Amazon reviews of the Kindle reader" },
  imdb: { train: 25_000, test: 25_000, description: "Film reviews from IMDb" },
} as const;

/** The name of a set of reviews. */
export type ReviewsName = keyof typeof REVIEWS;

/** The names that {@link fetchReviews} takes. */
export const REVIEWS_SENTIMENT_DATASETS: readonly ReviewsName[] = ["hp", "kindle", "imdb"];

/** The options of {@link fetchReviews}. */
export interface ReviewsOptions extends FetchOptions {
  /** Applies `text2tfidf` with its defaults. @defaultValue false */
  readonly tfidf?: boolean;
  /** With `tfidf`, then applies `reduceColumns`. */
  readonly minDf?: number;
  /** Also caches the parsed form, which opens faster. @defaultValue false */
  readonly pickle?: boolean;
}

async function fetchPart(
  name: ReviewsName,
  part: "train" | "test",
  options: FetchOptions,
): Promise<Loaded<number, string[]>> {
  const { value } = await obtain<Loaded<number, string[]>>(
    {
      url: addressOf(HOME, `${name}_${part}.txt`, options),
      key: `reviews/${name}/${part}.txt`,
      parse: (file) => readDocuments(file, integerLabel),
      rows: ({ labels }) => [labels.length, REVIEWS[name][part]],
    },
    partOf(options, part === "train" ? 0 : 1, 2),
  );
  return value;
}

/**
 * Reviews labelled 0 (negative) or 1 (positive), as collected by Esuli, Moreo and Sebastiani (2018).
 * @example const { training, test } = await fetchReviews("kindle", { tfidf: true, minDf: 5 });
 */
export function fetchReviews(
  name: ReviewsName,
  options: ReviewsOptions & { readonly tfidf: true },
): Promise<Dataset<number, CsrMatrix>>;
export function fetchReviews(
  name: ReviewsName,
  options?: ReviewsOptions & { readonly tfidf?: false },
): Promise<Dataset<number, string[]>>;
export function fetchReviews(
  name: ReviewsName,
  options?: ReviewsOptions,
): Promise<Dataset<number, CsrMatrix | string[]>>;
export async function fetchReviews(
  name: ReviewsName,
  options: ReviewsOptions = {},
): Promise<Dataset<number, CsrMatrix | string[]>> {
  checkName(name, REVIEWS_SENTIMENT_DATASETS);
  checkFetchOptions("fetchReviews", options, {
    tfidf: rule.boolean,
    minDf: minDfRule,
    pickle: rule.boolean,
  });
  const { tfidf = false, minDf } = options;
  if (minDf !== undefined && (!tfidf || (minDf >= 1 && minDf < 3))) {
    const reason = tfidf
      ? "tf-idf has dropped the terms of fewer than 3 documents already"
      : "tfidf is not set";
    warnOfNoEffect(options, `minDf ${minDf}`, reason);
  }
  return pickled<CsrMatrix | string[]>(["reviews", name, tfidf, minDf], options, async () => {
    const load = (part: "train" | "test"): Promise<Loaded<number, string[]>> =>
      fetchPart(name, part, options);
    const texts = await Dataset.load("train", "test", load, { name });
    if (!tfidf) return texts;
    const { training, test, vocabulary } =
      minDf === undefined ? text2tfidf(texts) : reduceColumns(text2tfidf(texts), { minDf });
    return new Dataset(training, test, { name, vocabulary });
  });
}
