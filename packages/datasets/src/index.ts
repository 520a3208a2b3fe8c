export { Dataset, LabelledCollection } from "@tabwise/core";
export { type ColumnSpelling, type DurationUnit, spellingsOf } from "./column-spelling.js";
export { type DatasetInfo, listDatasets } from "./fetchers/catalogue.js";
export {
  fetchLequa2022,
  fetchLequa2024,
  LEQUA2022_TASKS,
  LEQUA2024_TASKS,
  type Lequa2024Options,
  type LequaInstances,
  type LequaTask,
  type StoredSamples,
} from "./fetchers/lequa.js";
export type { FetchOptions } from "./fetchers/options.js";
export {
  fetchReviews,
  REVIEWS_SENTIMENT_DATASETS,
  type ReviewsName,
  type ReviewsOptions,
} from "./fetchers/reviews.js";
export {
  fetchTwitter,
  TWITTER_SENTIMENT_DATASETS_TEST,
  TWITTER_SENTIMENT_DATASETS_TRAIN,
  type TwitterName,
  type TwitterOptions,
} from "./fetchers/twitter.js";
export {
  fetchUCIDataset,
  fetchUCIDescription,
  fetchUCILabelledCollection,
  type UCIDatasetOptions,
  type UCIOptions,
} from "./fetchers/uci-binary.js";
export { UCI_DATASETS, type UCIName } from "./fetchers/uci-binary-sets.js";
export {
  fetchUCIMulticlassDataset,
  fetchUCIMulticlassLabelledCollection,
  type UCIMulticlassDatasetOptions,
  type UCIMulticlassOptions,
} from "./fetchers/uci-multiclass.js";
export { UCI_MULTICLASS_DATASETS, type UCIMulticlassName } from "./fetchers/uci-multiclass-sets.js";
export { fromCsv } from "./loaders/csv.js";
export { binarize, reindexLabels } from "./loaders/labels.js";
export type { Loaded, LoaderOptions } from "./loaders/lines.js";
export { fromSparse, type SparseOptions } from "./loaders/sparse.js";
export { fromText, type TextOptions } from "./loaders/text.js";
export type {
  ColumnChoice,
  Hint,
  Notation,
  OpenTableOptions,
  ReadChoice,
  ReadTableOptions,
  TablePlace,
} from "./options.js";
export { ColumnReducer } from "./preprocessing/column-reducer.js";
export { index, reduceColumns, standardize, type Transformed, text2tfidf } from "./preprocessing/datasets.js";
export { IndexTransformer, type MinDfOptions } from "./preprocessing/index-transformer.js";
export { Standardizer } from "./preprocessing/standardizer.js";
export { type TfidfOptions, TfidfVectorizer } from "./preprocessing/tfidf-vectorizer.js";
export { openTable, readTable } from "./read-table.js";
export type { TableFile } from "./reader.js";
export type { TableInput } from "./source.js";
