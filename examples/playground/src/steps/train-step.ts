import { likelyTask } from "@tabwise/datasets/internal";
import { Activity } from "../ui/activity.js";
import { element, fill } from "../ui/dom.js";
import { count } from "../ui/format.js";
import { Step } from "../ui/step.js";
import type { Candidate, Data } from "../work/data.js";
import type { Task } from "../work/examples.js";
import { type Effort, type Trained, TUNING_SCORE, train } from "../work/training.js";

const FLAWS = { empty: "empty", constant: "always the same", identifier: "looks like an identifier" };

/** A column, with its line in the list of columns to learn from. */
interface Choice extends Candidate {
  readonly box: HTMLInputElement;
  readonly line: HTMLElement;
}

function choiceOf({ column, flaw }: Candidate): Choice {
  const box = element("input", { type: "checkbox", checked: flaw === undefined });
  const reason = flaw && element("span", { className: "hint" }, ` (${FLAWS[flaw]})`);
  return {
    column,
    flaw,
    box,
    line: element("li", {}, element("label", {}, box, element("span", {}, column.name, reason))),
  };
}

export class TrainStep {
  readonly #step = new Step("train");
  readonly #activity = new Activity(this.#step);
  readonly #form = this.#step.find<HTMLFormElement>("form");
  readonly #target = this.#step.find<HTMLSelectElement>("#target");
  readonly #task = this.#step.find<HTMLSelectElement>("#task");
  readonly #onTrained: (trained: Trained, data: Data) => void;
  #choices: Choice[] = [];

  constructor(onTrained: (trained: Trained, data: Data) => void) {
    this.#onTrained = onTrained;
    this.#target.onchange = (): void => this.#suggestTask();
    this.#form.onchange = (): void => this.#listColumns();
    if (!crossOriginIsolated) {
      fill(
        this.#step.find("#threads"),
        "This page is not cross-origin isolated, so the CPU backend uses one core.",
      );
    }
  }

  open(data: Data): void {
    this.#activity.clear();
    this.#choices = data.candidates.map(choiceOf);
    fill(this.#step.find(".columns"), ...this.#choices.map(({ line }) => line));
    const options = this.#choices.map(({ column }) =>
      element("option", { disabled: column.type === "date" }, column.name),
    );
    fill(this.#target, ...options);
    // Tables tend to end with the answer.
    const last = this.#choices.findLastIndex(({ column, flaw }) => column.type !== "date" && !flaw);
    this.#target.selectedIndex = Math.max(0, last);
    this.#suggestTask();
    this.#listColumns();
    this.#form.onsubmit = (event): void => {
      event.preventDefault();
      this.#train(data);
    };
    this.#step.isOpen = true;
    this.#step.focus();
  }

  get #chosen(): Choice {
    return this.#choices[this.#target.selectedIndex];
  }

  get #features(): string[] {
    return this.#choices
      .filter((choice) => choice.box.checked && choice !== this.#chosen)
      .map(({ column }) => column.name);
  }

  #suggestTask(): void {
    const { column } = this.#chosen;
    this.#step.find<HTMLOptionElement>("[value=regression]").disabled = column.type !== "number";
    this.#task.value = likelyTask(column).task;
  }

  #listColumns(): void {
    const chosen = this.#chosen;
    for (const choice of this.#choices) choice.line.hidden = choice === chosen;
    const others = count(this.#choices.length - 1, "other column");
    fill(this.#step.find("summary"), `Learn from ${this.#features.length} of the ${others}`);
  }

  #train(data: Data): void {
    const question = {
      target: this.#chosen.column.name,
      task: this.#task.value as Task,
      features: this.#features,
    };
    const effort: Effort = {
      backend: this.#step.find<HTMLSelectElement>("#backend").value as Effort["backend"],
      timeLimit: Number(this.#step.find<HTMLSelectElement>("#time-limit").value),
    };
    void this.#activity.run({
      label: "Training",
      scoreName: TUNING_SCORE[question.task],
      work: (run) => train(data, question, effort, run),
      show: (trained) => this.#onTrained(trained, data),
    });
  }
}
