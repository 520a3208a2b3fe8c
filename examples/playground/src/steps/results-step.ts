import { describeMetric, type Predictor } from "@tabwise/auto";
import { button, buttons, type Child, download, element, fill, heading, stack } from "../ui/dom.js";
import { type Figure, figure } from "../ui/figure.js";
import { count, percent, rounded } from "../ui/format.js";
import { messageOf, notice, warningList } from "../ui/notice.js";
import { Step } from "../ui/step.js";
import { decisionView, describeDecision } from "../views/decision.js";
import { qualityFigure, scoreTiles } from "../views/scores.js";
import { fileName, type Model, targetOf } from "../work/model.js";

const TOP_COLUMNS = 12;

function importanceFigure({ importance }: Model): Figure {
  const top = importance.slice(0, TOP_COLUMNS).map(({ feature, importance }) => ({ feature, importance }));
  return {
    title: "Important columns",
    caption: "How much the model relies on each column. That need not mean that it causes anything.",
    alt: `Importance: ${top.map(({ feature, importance }) => `${feature} ${percent(importance)}`).join(", ")}`,
    draw: (plot, options) => plot.featureImportance(top, options),
  };
}

function verdict(model: Model): HTMLElement {
  const { task, schema, validation, trainingRows = schema?.rows } = model.predictor.describe();
  const rows =
    schema &&
    trainingRows !== undefined &&
    (trainingRows < schema.rows
      ? `${trainingRows.toLocaleString("en")} of the ${count(schema.rows, "row")}`
      : count(schema.rows, "row"));
  const origin = model.training
    ? ` It learned from ${rows} of ${model.source.file.name} in ${model.training.seconds.toFixed(1)} s.`
    : rows
      ? ` It learned from ${rows}.`
      : "";
  let score = " There were too few rows to score it.";
  if (validation) {
    const { metric, low, high } = validation;
    const range =
      low === undefined || high === undefined ? "" : ` (95% interval ${rounded(low)} to ${rounded(high)})`;
    const constant = task === "regression" ? "the mean" : "the usual class shares";
    score = ` On ${count(validation.rows, "row")}, each predicted without being seen, its ${describeMetric(metric).title} is ${rounded(validation.score)}${range}. The baseline, which always gives ${constant}, gets ${rounded(validation.baseline)}.`;
  }
  return element(
    "p",
    {},
    "This model predicts ",
    element("strong", {}, targetOf(model)),
    `.${origin}${score}${task === "classification" ? ` It ${describeDecision(model.predictor)}.` : ""}`,
  );
}

interface Listeners {
  remedies(message: string, model: Model): HTMLElement[];
  /** The same model, with another rule for choosing a class. */
  onDecision(model: Model): void;
  onSaved(): void;
}

export class ResultsStep {
  readonly #step = new Step("results");
  readonly #listeners: Listeners;

  constructor(listeners: Listeners) {
    this.#listeners = listeners;
  }

  open(model: Model): void {
    const [scores, downloads] = [stack(), stack()];
    const show = (shown: Model): void => {
      fill(scores, ...this.#scores(shown));
      fill(downloads, this.#downloads(shown));
    };
    const onDecision = (predictor: Predictor): void => {
      const decided = { ...model, predictor };
      show(decided);
      this.#listeners.onDecision(decided);
    };
    this.#step.isOpen = true;
    show(model);
    fill(
      this.#step.find(".output"),
      scores,
      model.predictor.task === "classification" && decisionView(model.predictor, onDecision),
      downloads,
    );
    this.#step.focus();
    this.#step.section.scrollIntoView({ block: "nearest" });
  }

  #scores(model: Model): Child[] {
    const { heldOut, warnings, validation } = model.predictor;
    const warned = stack();
    const warn = warningList(warned);
    for (const warning of warnings) warn(warning, this.#listeners.remedies(warning.message, model));
    const scored =
      heldOut ??
      (validation && {
        metrics: { [validation.metric]: validation.score },
        baseline: { [validation.metric]: validation.baseline },
      });
    const figures = [
      figure(importanceFigure(model)),
      heldOut && figure(qualityFigure(heldOut, targetOf(model))),
    ];
    return [
      verdict(model),
      scored && scoreTiles(scored),
      warned,
      element("div", { className: "pair" }, ...figures),
    ];
  }

  #downloads(model: Model): Child {
    const { predictor, source } = model;
    const refusal = stack();
    const offer = (label: string, ending: string, contents: () => Uint8Array | string): HTMLElement =>
      button(label, () => {
        try {
          download(new File([contents().slice()], fileName(source.stem, model, ending)));
          fill(refusal);
        } catch (error) {
          fill(refusal, notice("error", messageOf(error)));
        }
      });
    const save = (): Uint8Array => {
      const bytes = predictor.save();
      this.#listeners.onSaved();
      return bytes;
    };
    return stack(
      heading(
        "Take it with you",
        `The model of “${targetOf(model)}” opens here, in Node and with the tabwise command. ${predictor.describe().holdsTrainingRows ? "It holds the training rows, so share it as you would the table." : "It holds no training rows."}`,
      ),
      buttons(
        offer("Download the model", ".tabwise", save),
        offer("As ONNX", ".onnx", () => predictor.toOnnx()),
        offer("Its row type, for TypeScript", "-row.d.ts", () => predictor.toTypeScript()),
      ),
      refusal,
    );
  }
}
