import { TabwiseError } from "@tabwise/core";
import { Metric } from "@tabwise/metrics";
import type { Task } from "../columns/task.js";
import type { Context } from "../context.js";
import { type Answers, metricInput } from "./answers.js";

const USUAL_METRICS: Readonly<Record<Task, readonly string[]>> = {
  classification: ["accuracy", "f1", "auc", "brier", "logloss"],
  regression: ["rmse", "mae", "r2"],
};

const POSITIVE_METRICS = [
  "accuracy",
  "precision",
  "recall",
  "f1",
  "average-precision",
  "auc",
  "brier",
  "logloss",
];

/** A value for each metric, by the name that it was asked for. */
export type Scores = Readonly<Record<string, number>>;

export const metricList = {
  expected: "an array of at least one metric or name",
  accepts: (value: unknown): boolean => Array.isArray(value) && value.length > 0,
};

export class Scorer {
  readonly metrics: ReadonlyMap<string, Metric>;
  /** A metric that was asked for by name must not go missing. */
  readonly #isChosen: boolean;

  /** Looks the metrics up at once, so that a wrong name is refused before any long work. */
  constructor(given: readonly (string | Metric)[] | undefined, task: Task, hasPositive = false) {
    this.#isChosen = given !== undefined;
    const usual = hasPositive && task === "classification" ? POSITIVE_METRICS : USUAL_METRICS[task];
    this.metrics = new Map(
      (given ?? usual).map((wanted) => {
        const metric = Metric.fromName(wanted);
        const name = typeof wanted === "string" ? wanted : metric.name;
        if (metric.task === task) return [name, metric];
        throw new TabwiseError(
          "INVALID_OPTION",
          `${name} is not for ${task}, which this model does. Try ${USUAL_METRICS[task].join(", ")}.`,
        );
      }),
    );
  }

  /** Leaves out the metrics that have no value on these rows. */
  whereDefined(answers: Answers, onUndefined?: (error: TabwiseError) => void): Scores {
    const entries = [...this.metrics].flatMap(([name, metric]) => {
      try {
        return [[name, metric.compute(metricInput(answers, metric))]];
      } catch (error) {
        if (!(error instanceof TabwiseError) || error.code !== "UNDEFINED_METRIC") throw error;
        onUndefined?.(error);
        return [];
      }
    });
    return Object.fromEntries(entries);
  }

  score(answers: Answers, { onWarning }: Pick<Context, "onWarning">): Scores {
    return this.whereDefined(answers, (error) => {
      if (this.#isChosen) throw error;
      onWarning({ code: "UNDEFINED_METRIC", message: `${error.message} It is left out.` });
    });
  }
}
