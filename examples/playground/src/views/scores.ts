import { describeMetric, type Scored } from "@tabwise/auto";
import { element } from "../ui/dom.js";
import type { Figure } from "../ui/figure.js";
import { percent, rounded, toScale } from "../ui/format.js";

/** These run up to 1, so three decimals suit them, however near to 0 they are. */
const UNIT_SCORES = ["f1", "auc", "r2"];

function scoreText(name: string, value: number): string {
  if (name === "accuracy") return percent(value);
  return UNIT_SCORES.includes(name) ? toScale(value, 0.1) : rounded(value);
}

export function scoreTiles({
  metrics,
  baseline,
  positive,
}: Pick<Scored, "metrics" | "baseline" | "positive">): HTMLElement {
  const tiles = Object.entries(metrics).map(([name, value]) => {
    const { title, meaning, shouldMaximize } = describeMetric(name);
    const compared = name in baseline ? `Baseline ${scoreText(name, baseline[name])}. ` : "";
    return element(
      "div",
      {},
      element(
        "dt",
        {},
        name === "f1"
          ? `${title} ${positive === undefined ? "over all classes" : `for “${positive}”`}`
          : title,
      ),
      element("dd", { className: "value" }, scoreText(name, value)),
      element("dd", {}, `${compared}${shouldMaximize ? "Higher" : "Lower"} is better.`),
      element("dd", { className: "hint" }, meaning),
    );
  });
  return element("dl", { className: "scores" }, ...tiles);
}

export function qualityFigure({ answers, positive }: Scored, target: string): Figure {
  if (answers.task === "regression") {
    const { targets, predictions } = answers;
    return {
      title: "Predicted against actual",
      caption: "A perfect model would put every held-out row on the dashed line.",
      alt: "Predicted against actual values of the held-out rows",
      draw: (plot, options) =>
        plot.predictedVsActual({ targets, predictions }, { ...options, targetName: target }),
    };
  }
  const { classes, probabilities } = answers;
  const labels = Array.from(answers.labels, (label) => classes[label]);
  return {
    title: `Can its probabilities${positive === undefined ? "" : ` of “${positive}”`} be trusted?`,
    caption: "On the dashed line, what the model calls 30% likely happens 30% of the time.",
    alt: "Reliability diagram of the held-out rows",
    draw: (plot, options) =>
      plot.reliabilityDiagram({ labels, classes, probabilities }, { ...options, positive }),
  };
}
