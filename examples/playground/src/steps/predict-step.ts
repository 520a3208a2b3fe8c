import { Activity } from "../ui/activity.js";
import { button, download, element, fill, hint } from "../ui/dom.js";
import { figure } from "../ui/figure.js";
import { acceptFile } from "../ui/file-drop.js";
import { count, percent, rounded } from "../ui/format.js";
import { grid } from "../ui/grid.js";
import { Step } from "../ui/step.js";
import type { Data } from "../work/data.js";
import { type Predictions, predict, type Shares } from "../work/predicting.js";
import { Source } from "../work/source.js";
import type { Trained } from "../work/training.js";

const PREVIEW_ROWS = 8;
const PREVIEW_CLASSES = 30;

function predictionsView({ rowCount, rowAt, classes, csv }: Predictions): HTMLElement {
  const rows = Array.from({ length: Math.min(PREVIEW_ROWS, rowCount) }, (_, row) => rowAt(row));
  const isQuantity = classes.length === 0;
  const columns = [
    { title: "Row", cells: rows.map((_, row) => String(row + 1)) },
    {
      title: "Prediction",
      cells: rows.map(([value]) => (isQuantity ? rounded(Number(value)) : String(value))),
    },
    ...classes.slice(0, PREVIEW_CLASSES).map((label, k) => ({
      title: `P(${label})`,
      cells: rows.map((cells) => percent(Number(cells[k + 1]))),
      isNumeric: true,
    })),
  ];
  return element(
    "div",
    { className: "stack" },
    element(
      "div",
      {},
      element("h3", {}, "Predictions"),
      hint(
        rowCount > rows.length
          ? `The first ${rows.length} rows. The download has them all.`
          : "For every row.",
      ),
    ),
    grid("Predictions", columns),
    element(
      "div",
      { className: "buttons" },
      button("Download the predictions", () => download(csv)),
    ),
  );
}

function sharesView(shares: Shares): HTMLElement {
  const { classes, estimate, low, high, naive } = shares;
  return element(
    "div",
    { className: "stack" },
    figure({
      title: "Class shares",
      caption:
        "Counting predictions leans towards the classes that were common in training. The estimate corrects for that.",
      alt: "The class shares of the table below, as bars",
      draw: (plot, options) => plot.classShares(shares, options),
    }),
    grid("Class shares", [
      { title: "Class", cells: classes.map(String) },
      { title: "Share", cells: Array.from(estimate, percent), isNumeric: true },
      {
        title: "95% interval",
        cells: classes.map((_, k) => `${percent(low[k])} to ${percent(high[k])}`),
        isNumeric: true,
      },
      { title: "Naive count", cells: Array.from(naive, percent), isNumeric: true },
    ]),
  );
}

export class PredictStep {
  readonly #step = new Step("predict");
  readonly #activity = new Activity(this.#step);

  open(trained: Trained, { source, newRows }: Data): void {
    this.close();
    // The model does not remember which cells stood for a missing value.
    const take = (file: File): void =>
      this.#predict(trained, new Source(file, { missing: source.settings.missing }));
    const sample = newRows && button("Use the sample’s new rows", () => take(newRows));
    acceptFile(this.#step, this.#activity, { choose: "Choose new rows", sample, take });
    this.#step.isOpen = true;
  }

  close(): void {
    this.#activity.clear();
    this.#step.isOpen = false;
    fill(this.#step.find(".output"));
  }

  #predict(trained: Trained, source: Source): void {
    void this.#activity.run({
      label: "Predicting",
      work: (run) => predict(trained, source, run),
      show: (predictions) => {
        const { rowCount, shares } = predictions;
        fill(
          this.#step.find(".output"),
          element(
            "p",
            { role: "status" },
            element("strong", {}, source.file.name),
            ` has ${count(rowCount, "row")}.`,
          ),
          element("div", { className: "pair" }, predictionsView(predictions), shares && sharesView(shares)),
        );
        this.#step.section.scrollIntoView({ block: "nearest" });
      },
      remedies: (message) =>
        source
          .remediesIn(message)
          .map((remedy) => button(remedy.label, () => this.#predict(trained, remedy.source))),
    });
  }
}
