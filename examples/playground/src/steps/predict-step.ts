import { Activity } from "../ui/activity.js";
import { type Choice, columnChoices, field, fields, menu } from "../ui/controls.js";
import { button, element, fill, folded, heading, stack } from "../ui/dom.js";
import { acceptFile } from "../ui/file-drop.js";
import { count } from "../ui/format.js";
import { Step } from "../ui/step.js";
import { driftView, sharesView } from "../views/batch.js";
import { explanationView } from "../views/explanation.js";
import { predictionsView } from "../views/predictions.js";
import { readingRemedies, readingView } from "../views/reading.js";
import { scoreTiles } from "../views/scores.js";
import { type Model, targetOf } from "../work/model.js";
import { type Applied, applyModel, type Request } from "../work/predicting.js";
import { Source } from "../work/source.js";

const LEVELS: readonly Choice[] = [
  ["", "None"],
  ["0.8", "80%"],
  ["0.9", "90%"],
  ["0.95", "95%"],
];

interface Job {
  readonly model: Model;
  readonly source: Source;
  readonly request: Request;
}

export class PredictStep {
  readonly #step = new Step("predict");
  readonly #activity = new Activity(this.#step);
  #last: Job | undefined;

  /** The same model decides in another way, so the rows on the page are predicted again. */
  redo(model: Model): void {
    const last = this.#last;
    this.open(model);
    if (last) this.#predict({ ...last, model }, true);
  }

  open(model: Model): void {
    this.#clear();
    const take = (file: File): void => this.#predict({ model, source: new Source(file), request: {} });
    const newRows = model.training?.data.newRows;
    const sample = newRows && button("Use the sample’s new rows", () => take(newRows));
    fill(
      this.#step.find(".purpose"),
      `To predict “${targetOf(model)}”. They need the columns that the model learned from, in any order`,
    );
    acceptFile(this.#step, this.#activity, {
      choose: "Choose new rows",
      sample,
      take,
      onRefusal: () => this.#clear(),
    });
    this.#step.isOpen = true;
  }

  #clear(): void {
    this.#last = undefined;
    this.#activity.clear();
    for (const part of [".output", ".reading"]) fill(this.#step.find(part));
  }

  /** `isAside` leaves the focus and the scrolling where the user is working. */
  #predict(job: Job, isAside = false): void {
    const { model, source, request } = job;
    const reread = (other: Source): void => this.#predict({ model, source: other, request: {} });
    const offerControls = (isOpen: boolean): void =>
      fill(this.#step.find(".reading"), readingView(source, undefined, isOpen, reread));
    this.#clear();
    this.#last = job;
    void this.#activity.run({
      label: "Predicting",
      isAside,
      work: (run) => applyModel(model, source, request, run),
      show: (applied) => {
        this.#show(job, applied);
        offerControls(false);
        if (!isAside) this.#step.section.scrollIntoView({ block: "nearest" });
      },
      failed: () => offerControls(true),
      remedies: (message) => readingRemedies(message, source, reread, false),
    });
  }

  #options(job: Job, { columnNames, shares }: Applied): HTMLElement {
    const { level, keep = "", by = "" } = job.request;
    const change = (request: Request): void =>
      this.#predict({ ...job, request: { ...job.request, ...request } });
    const columns = columnChoices(columnNames);
    const isQuantity = job.model.predictor.task === "regression";
    const view = folded(
      isQuantity ? "Add intervals or an identifier" : "Add an identifier, or shares by group",
      fields(
        isQuantity &&
          field(
            "Interval around each prediction",
            menu(LEVELS, String(level ?? ""), (value) => change({ level: Number(value) || undefined })),
          ),
        field(
          "Copy this column beside the predictions",
          menu(columns, keep, (name) => change({ keep: name || undefined })),
        ),
        shares &&
          field(
            "Class shares for each value of",
            menu(columns, by, (name) => change({ by: name || undefined })),
          ),
      ),
    );
    view.open = Object.keys(job.request).length > 0;
    return view;
  }

  #show(job: Job, applied: Applied): void {
    const { model, source } = job;
    const { rowCount, shares, drift, evaluation } = applied;
    const target = targetOf(model);
    fill(
      this.#step.find(".output"),
      element(
        "p",
        { role: "status" },
        element("strong", {}, source.file.name),
        ` has ${count(rowCount, "row")}.`,
      ),
      element(
        "div",
        { className: "pair" },
        stack(predictionsView(model, applied), this.#options(job, applied)),
        shares && sharesView(shares, target),
      ),
      evaluation &&
        stack(
          heading(
            "Scores on these rows",
            `The file has “${target}” in ${count(evaluation.rows, "row")}. Rows that the model learned from would flatter it.`,
          ),
          scoreTiles(evaluation),
        ),
      explanationView(this.#step, model, source, rowCount),
      drift && driftView(drift),
    );
  }
}
