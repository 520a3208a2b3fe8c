import {
  AggregativeBootstrap,
  EMQ,
  Ensemble,
  GridSearchQ,
  getQuantifier,
  HDy,
  type KnownQuantifier,
  OneVsAll,
  PACC,
} from "../src/index.js";
import { AGGREGATIVE, BAYESIAN, EXPLICIT_LOSS, quick } from "./helpers.js";

/** An unfitted quantifier of each kind. */
export const savedKinds = (): KnownQuantifier[] => [
  ...[
    ...AGGREGATIVE.filter((name) => name !== "EMQ"),
    ...BAYESIAN,
    ...EXPLICIT_LOSS,
    "MLPE",
    "DMx",
    "HDx",
    "EDx",
  ].map((name) => getQuantifier(name, undefined, quick(name))),
  new EMQ(undefined, { recalib: "bcts" }),
  new OneVsAll(new HDy()),
  new Ensemble(new PACC(), { size: 3, redSize: 2, policy: "ds" }),
  new AggregativeBootstrap(new PACC(), { nTrainSamples: 3, nTestSamples: 5 }),
  new GridSearchQ(new PACC(), { paramGrid: { seed: [0] }, sampleSize: 10 }),
];
