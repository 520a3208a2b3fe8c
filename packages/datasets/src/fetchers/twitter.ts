import { type CsrMatrix, Dataset, TabwiseError } from "@tabwise/core";
import { rule } from "@tabwise/core/toolkit";
import { entryOf, openZip } from "../archives/zip.js";
import { readSparse } from "../loaders/sparse.js";
import { reduceColumns } from "../preprocessing/datasets.js";
import { minDfRule } from "../preprocessing/terms.js";
import { obtain } from "./obtain.js";
import { addressOf, checkFetchOptions, checkName, type FetchOptions } from "./options.js";
import { pickled } from "./parsed-cache.js";

const HOME = "https://zenodo.org/record/4255764/files";
const ARCHIVE = "tweet_sentiment_quantification_snam";

export const TWITTER = {
  gasp: "Tweets about gas prices",
  hcr: "Tweets about the US health care reform",
  omd: "Tweets about the Obama-McCain debate of 2008",
  sanders: "Tweets about four technology companies, collected by Sanders",
  semeval: "The training and development tweets that SemEval 2013 to 2015 share",
  semeval13: "Tweets of SemEval 2013",
  semeval14: "Tweets of SemEval 2014",
  semeval15: "Tweets of SemEval 2015",
  semeval16: "Tweets of SemEval 2016",
  sst: "Tweets of the SentiStrength collection",
  wa: "Tweets about the weather (WA)",
  wb: "Tweets about the weather (WB)",
} as const;

/** The name of a set of tweets. */
export type TwitterName = keyof typeof TWITTER;

const NAMES = Object.keys(TWITTER) as TwitterName[];
const sharesTraining = (name: string): boolean => /^semeval1[345]$/.test(name);

/** The sets that have a test part of their own. */
export const TWITTER_SENTIMENT_DATASETS_TEST: readonly TwitterName[] = NAMES.filter(
  (name) => name !== "semeval",
);
/** The sets that have a training part of their own. */
export const TWITTER_SENTIMENT_DATASETS_TRAIN: readonly TwitterName[] = NAMES.filter(
  (name) => !sharesTraining(name),
);

/** The options of {@link fetchTwitter}. */
export interface TwitterOptions extends FetchOptions {
  /** Gives the training and development parts, in place of both together and the test part. @defaultValue false */
  readonly forModelSelection?: boolean;
  /** Applies `reduceColumns`. */
  readonly minDf?: number;
  /** Also caches the parsed form, which opens faster. @defaultValue false */
  readonly pickle?: boolean;
}

function pathsOf(name: TwitterName, forModelSelection: boolean): string[] {
  const base = sharesTraining(name) ? "semeval" : name;
  const stems = forModelSelection
    ? [`train/${base}.train`, `test/${base}.dev`]
    : [`train/${base}.train+dev`, `test/${name}.${name === "semeval16" ? "dev-test" : "test"}`];
  return stems.map((stem) => `${ARCHIVE}/${stem}.feature.txt`);
}

/** Tweets as weighted sparse rows, labelled 0 (negative), 1 (neutral) or 2 (positive), from Gao and Sebastiani (2016). */
export async function fetchTwitter(
  name: TwitterName,
  options: TwitterOptions = {},
): Promise<Dataset<number, CsrMatrix>> {
  checkName(name, NAMES);
  const rules = { forModelSelection: rule.boolean, minDf: minDfRule, pickle: rule.boolean };
  checkFetchOptions("fetchTwitter", options, rules);
  const { forModelSelection = false, minDf } = options;
  if (name === "semeval" && !forModelSelection) {
    throw new TabwiseError(
      "INVALID_OPTION",
      "semeval has no test part. Set forModelSelection: true, or choose semeval13, semeval14 or semeval15.",
    );
  }
  const [train, test] = pathsOf(name, forModelSelection);
  return pickled(["twitter", name, forModelSelection, minDf], options, async () => {
    const { value } = await obtain(
      {
        url: addressOf(HOME, `${ARCHIVE}.zip`, options),
        key: `twitter/${ARCHIVE}.zip`,
        async parse({ source, reader }): Promise<Dataset<number, CsrMatrix>> {
          const archive = await openZip(source, reader);
          return Dataset.load(train, test, (path) => readSparse(entryOf(archive, path, reader)), { name });
        },
      },
      options,
    );
    if (minDf === undefined) return value;
    const reduced = reduceColumns(value, { minDf });
    return new Dataset(reduced.training, reduced.test, { name });
  });
}
