import { type LookupOptions, lookUp } from "./look-up.js";
import type { Metric as Contract } from "./metric.js";
import type { MetricName } from "./names.js";

// A type and an object of one name must leave from one file. Every metric needs the type, and the object needs them all.

/**
 * A measure of predictions. A plain object of this shape is a metric of your own.
 * @interface
 */
export type Metric = Contract;

/** Finds a metric by its name. */
export const Metric = {
  /**
   * The metric of this name. One of your own, by name or as an object, comes back with its input checked.
   * @example Metric.fromName("ece-15").compute({ labels, probabilities });
   */
  fromName(name: MetricName | (string & {}) | Metric, options: LookupOptions = {}): Metric {
    return lookUp("Metric.fromName", name, options);
  },
} as const;
