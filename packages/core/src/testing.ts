export {
  type CheckedEstimator,
  type EstimatorCheck,
  type EstimatorSubject,
  estimatorChecks,
} from "./estimator-checks.js";
