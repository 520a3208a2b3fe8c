import { BayesianCC, PQ } from "../bayesian/methods.js";
import { ACC, PACC } from "./adjusted.js";
import { DyS, HDy, SMM } from "./binary-mixtures.js";
import { CC, PCC } from "./counting.js";
import { DMy } from "./distribution-matching.js";
import { EMQ } from "./emq.js";
import { EDx, EDy } from "./energy.js";
import { ELM, SVMAE, SVMKLD, SVMNKLD, SVMQ, SVMRAE } from "./explicit-loss.js";
import { DMx, HDx } from "./feature-matching.js";
import { KDEyCS, KDEyHD, KDEyML } from "./kdey.js";
import { MLPE } from "./mlpe.js";
import { MAX, MS, MS2, T50, X } from "./thresholds.js";

/** The methods whose classifier is an SVMperf. */
export const explicitLossMethods = { ELM, SVMQ, SVMKLD, SVMNKLD, SVMAE, SVMRAE };

/** Those that take any classifier. */
export const aggregativeMethods = {
  CC,
  ACC,
  PCC,
  PACC,
  EMQ,
  HDy,
  DyS,
  SMM,
  DMy,
  T50,
  MAX,
  X,
  MS,
  MS2,
  KDEyML,
  KDEyHD,
  KDEyCS,
  EDy,
  BayesianCC,
  PQ,
};

/** Those that need none. */
export const directMethods = { MLPE, DMx, HDx, EDx };
