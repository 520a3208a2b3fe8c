import { LEQUA } from "./lequa.js";
import { REVIEWS } from "./reviews.js";
import { TWITTER } from "./twitter.js";
import { uciSummary } from "./uci-binary.js";
import { UCI_DATASETS } from "./uci-binary-sets.js";
import { UCI_MULTICLASS } from "./uci-multiclass-sets.js";

/** A set that can be fetched. */
export interface DatasetInfo {
  /** The name of the function that fetches it, such as "fetchReviews". */
  readonly fetcher: string;
  /** What to pass to that function. */
  readonly name: string;
  /** One line. */
  readonly description: string;
}

/** Every set that can be fetched, with a line about it. Nothing is downloaded. */
export function listDatasets(): DatasetInfo[] {
  const rows = [
    ...Object.entries(REVIEWS).map(([name, { description }]) => ["fetchReviews", name, description]),
    ...Object.entries(TWITTER).map(([name, description]) => ["fetchTwitter", name, description]),
    ...UCI_DATASETS.map((name) => ["fetchUCIDataset", name, uciSummary(name)]),
    ...Object.entries(UCI_MULTICLASS).map(([name, [, , title]]) => [
      "fetchUCIMulticlassDataset",
      name,
      title,
    ]),
    ...Object.entries(LEQUA).map(([name, { year, description }]) => [`fetchLequa${year}`, name, description]),
  ];
  return rows.map(([fetcher, name, description]) => ({ fetcher, name, description }));
}
