// Lets the user choose from which probability a row is given a class, and shows what that costs.
import type { Decision, Predictor, ThresholdOutcome } from "@tabwise/auto";
import type { Label } from "@tabwise/core";
import { type Choice, field, fields, menu, numberBox } from "../ui/controls.js";
import { button, buttons, element, fill, folded, hint, stack } from "../ui/dom.js";
import { figure } from "../ui/figure.js";
import { percent } from "../ui/format.js";
import { messageOf, notice } from "../ui/notice.js";

const whole = (value: number): string => Math.round(value).toLocaleString("en");

/** Completes "It …". */
export function describeDecision({ decision }: Predictor): string {
  if (decision?.threshold !== undefined)
    return `says “${decision.positive}” from a probability of ${percent(decision.threshold)}`;
  return decision?.costs ? "gives the class with the lowest expected cost" : "gives the likeliest class";
}

function describeOutcome(outcomes: readonly ThresholdOutcome[], threshold: number, positive: Label): string {
  const gap = (outcome: ThresholdOutcome): number => Math.abs(outcome.threshold - threshold);
  const { hits, misses, falseAlarms, cost } = outcomes.reduce((best, next) =>
    gap(next) < gap(best) ? next : best,
  );
  return `From ${percent(threshold)}, it finds about ${whole(hits)} of the ${whole(hits + misses)} held-out rows of “${positive}”, with ${whole(falseAlarms)} false alarms. That costs ${whole(cost)}.`;
}

function costChart(
  { heldOut }: Predictor,
  positive: Label,
  missCost: number,
  threshold: number,
): HTMLElement | undefined {
  // The chart counts rows, so it would not agree with weighted costs.
  if (heldOut?.answers.task !== "classification" || heldOut.answers.weights) return undefined;
  const { classes, probabilities } = heldOut.answers;
  const labels = Array.from(heldOut.answers.labels, (label) => classes[label]);
  return figure({
    title: "Cost by threshold",
    caption: "A low threshold gives many false alarms, and a high one many misses.",
    alt: "The total cost at each threshold",
    draw: (plot, options) =>
      plot.costByThreshold({ labels, classes, probabilities }, { ...options, positive, missCost, threshold }),
  });
}

export function decisionView(first: Predictor, onDecision: (predictor: Predictor) => void): HTMLElement {
  const { classes } = first;
  let predictor = first;
  let positive = first.decision?.positive ?? first.heldOut?.positive ?? classes[classes.length - 1];
  let missCost = first.decision?.missCost ?? 1;
  const [outcome, chart] = [element("p", { role: "status" }), stack()];
  const slider = element("input", { type: "range", min: "0.005", max: "0.995", step: "0.005" });

  const attempt = (act: () => void): void => {
    try {
      act();
    } catch (error) {
      fill(outcome);
      fill(chart, notice("error", messageOf(error)));
    }
  };
  const draw = (): void => {
    const threshold = predictor.decision?.threshold ?? 0.5;
    const outcomes = predictor.thresholds({ positive, missCost });
    slider.valueAsNumber = threshold;
    slider.oninput = (): void => fill(outcome, describeOutcome(outcomes, slider.valueAsNumber, positive));
    fill(outcome, describeOutcome(outcomes, threshold, positive));
    fill(chart, costChart(predictor, positive, missCost, threshold));
  };
  const decide = (rule: Pick<Decision, "missCost" | "threshold">): void =>
    attempt(() => {
      predictor = first.withDecision({ positive, ...rule });
      onDecision(predictor);
      draw();
    });
  const byCost = (): void => decide(missCost === 1 ? {} : { missCost });
  slider.onchange = (): void => decide({ threshold: slider.valueAsNumber });

  const choices = classes.map((label, position): Choice => [String(position), String(label)]);
  const classMenu = menu(choices, String(classes.indexOf(positive)), (position) => {
    positive = classes[Number(position)];
    byCost();
  });
  const costBox = numberBox(missCost, { min: "0.001", step: "any" }, (cost = 1) => {
    missCost = cost;
    byCost();
  });
  const view = folded(
    "Choose a threshold",
    hint(
      "If a miss is worse than a false alarm, it pays to call a row positive even when that is not the likeliest class.",
    ),
    fields(
      field("Positive class", classMenu),
      field("A miss costs this many false alarms", costBox),
      field("Threshold", slider),
    ),
    outcome,
    chart,
    buttons(button("Take the likeliest class again", () => decide({}))),
  );
  view.addEventListener("toggle", () => attempt(draw), { once: true });
  return view;
}
