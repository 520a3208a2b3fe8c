import { match } from "ts-pattern";
import { button, download, element, fill, hint } from "../ui/dom.js";
import { type Figure, figure } from "../ui/figure.js";
import { count, percent, rounded } from "../ui/format.js";
import { notice } from "../ui/notice.js";
import { Step } from "../ui/step.js";
import type { Data } from "../work/data.js";
import type { Score } from "../work/scores.js";
import type { Trained } from "../work/training.js";

const TOP_COLUMNS = 12;
/** In fewer rows, the thinner bins show little but noise. */
const ROWS_FOR_TEN_BINS = 2000;

function tile({ name, value, baseline, shouldMaximize }: Score): HTMLElement {
  const format = name === "Accuracy" ? percent : rounded;
  return element(
    "div",
    {},
    element("dt", {}, name),
    element("dd", { className: "value" }, format(value)),
    element("dd", { className: "hint" }, `Baseline ${format(baseline)}`),
    element("dd", { className: "hint" }, `${shouldMaximize ? "Higher" : "Lower"} is better`),
  );
}

const beatsBaseline = ({ value, baseline, shouldMaximize }: Score): boolean =>
  shouldMaximize ? value > baseline : value < baseline;

function importanceFigure({ importance }: Trained): Figure {
  const top = importance.slice(0, TOP_COLUMNS);
  return {
    title: "Important columns",
    caption: "How much each column moves the predictions. That need not mean that it causes anything.",
    alt: `Importance: ${top.map(({ feature, importance }) => `${feature} ${percent(importance)}`).join(", ")}`,
    draw: (plot, options) => plot.featureImportance(importance, { ...options, top: TOP_COLUMNS }),
  };
}

function qualityFigure(trained: Trained): Figure {
  return match<Trained, Figure>(trained)
    .with({ task: "classification" }, ({ heldOut }) => ({
      title: "Can its probabilities be trusted?",
      caption: "On the dashed line, what the model calls 30% likely happens 30% of the time.",
      alt: "Reliability diagram of the held-out rows",
      draw: (plot, options) =>
        plot.reliabilityDiagram(heldOut, {
          ...options,
          nBins: trained.testRows < ROWS_FOR_TEN_BINS ? 5 : 10,
        }),
    }))
    .with({ task: "regression" }, ({ heldOut, target }) => ({
      title: "Predicted against actual",
      caption: "A perfect model would put every held-out row on the dashed line.",
      alt: "Predicted against actual values of the held-out rows",
      draw: (plot, options) => plot.predictedVsActual(heldOut, { ...options, targetName: target }),
    }))
    .exhaustive();
}

function downloadView(save: () => void): HTMLElement {
  const about =
    "The file opens in Node, in a page and with the tabwise command. It holds the training rows in transformed form.";
  return element(
    "div",
    { className: "stack" },
    element("div", {}, element("h3", {}, "Take it with you"), hint(about)),
    element("div", { className: "buttons" }, button("Download the model", save)),
  );
}

export class ResultsStep {
  readonly #step = new Step("results");

  open(trained: Trained, { source }: Data): void {
    const { task, target, model, scores, trainingRows, testRows, seconds } = trained;
    const save = (): void => download(new File([new Uint8Array(model.save())], `${source.stem}.tabwise`));
    this.#step.isOpen = true;
    fill(
      this.#step.find(".output"),
      element(
        "p",
        {},
        "It learned to predict ",
        element("strong", {}, target),
        ` from ${count(trainingRows, "row")} in ${seconds.toFixed(1)} s, and is scored on ${count(testRows, "other row")}.`,
        ` The baseline ignores the columns, and always gives the ${task === "regression" ? "mean" : "usual class shares"}.`,
      ),
      element("dl", { className: "scores" }, ...scores.map(tile)),
      scores.filter(beatsBaseline).length < scores.length / 2 &&
        notice(
          "warning",
          "The model does no better than the baseline. These columns may say little about the target.",
        ),
      element(
        "div",
        { className: "pair" },
        figure(importanceFigure(trained)),
        figure(qualityFigure(trained)),
        downloadView(save),
      ),
    );
    this.#step.focus();
    this.#step.section.scrollIntoView({ block: "nearest" });
  }

  close(): void {
    this.#step.isOpen = false;
    fill(this.#step.find(".output"));
  }
}
