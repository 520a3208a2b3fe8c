import type { ColumnSummary, Task, TrainOptions } from "@tabwise/auto";
import { Activity } from "../ui/activity.js";
import { columnChoices, optionsOf } from "../ui/controls.js";
import { button, element, fill } from "../ui/dom.js";
import { count } from "../ui/format.js";
import { Step } from "../ui/step.js";
import { advice, type Setting } from "../work/advice.js";
import type { Data } from "../work/data.js";
import { type Model, trainModel } from "../work/model.js";
import { isNotation, type Source } from "../work/source.js";

const FLAWS = { empty: "empty", constant: "always the same", identifier: "looks like an identifier" };
const ROLES = ["group", "time", "weight"] as const;
/** What the `bestScore` of the progress measures. */
const TUNING_SCORE: Readonly<Record<Task, string>> = { classification: "Brier score", regression: "RMSE" };

/** A column, with its line in the list of columns to learn from. */
interface Choice extends ColumnSummary {
  readonly box: HTMLInputElement;
  readonly line: HTMLElement;
}

function choiceOf(column: ColumnSummary): Choice {
  const { name, flaw } = column;
  const box = element("input", { type: "checkbox", checked: flaw === undefined });
  const reason = flaw && element("span", { className: "hint" }, ` (${FLAWS[flaw]})`);
  return {
    ...column,
    box,
    line: element("li", {}, element("label", {}, box, element("span", {}, name, reason))),
  };
}

interface Listeners {
  onModel(model: Model): void;
  /** A choice that bears on the model has changed. */
  onChange(): void;
  reread(source: Source): void;
}

export class TrainStep {
  readonly #step = new Step("train");
  readonly #activity = new Activity(this.#step);
  readonly #listeners: Listeners;
  #data: Data | undefined;
  #choices: Choice[] = [];
  #trainedWith: { readonly model: Model; readonly question: string } | undefined;

  constructor(listeners: Listeners) {
    this.#listeners = listeners;
    const form = this.#step.find<HTMLFormElement>("form");
    this.#menu("target").onchange = (): void => this.#suggestTask();
    form.onchange = (): void => this.#changed();
    form.onsubmit = (event): void => {
      event.preventDefault();
      this.#train();
    };
    if (!crossOriginIsolated)
      fill(
        this.#step.find("#threads"),
        "This page is not cross-origin isolated, so the CPU backend uses one core.",
      );
  }

  /** Without a table, the step closes. */
  show(data: Data | undefined): void {
    this.#activity.clear();
    this.#step.isOpen = data !== undefined;
    const isSameFile = data?.source.file === this.#data?.source.file;
    if (!data) return;
    this.#data = data;
    this.#choices = data.columns.map(choiceOf);
    fill(this.#step.find(".columns"), ...this.#choices.map(({ line }) => line));
    const named = (fits: (column: ColumnSummary) => boolean): string[] =>
      data.columns.filter(fits).map(({ name }) => name);
    const offer = (id: string, names: readonly string[], fallback: string): void => {
      const menu = this.#menu(id);
      const value = isSameFile && names.includes(menu.value) ? menu.value : fallback;
      fill(menu, ...optionsOf(columnChoices(names).slice(Number(id === "target"))));
      menu.value = value;
    };
    // Tables tend to end with the answer.
    offer(
      "target",
      named(() => true),
      named(({ task, flaw }) => task !== undefined && !flaw).at(-1) ?? data.columns[0].name,
    );
    offer(
      "group",
      named(() => true),
      "",
    );
    offer(
      "time",
      named(({ type }) => type === "date" || type === "number"),
      "",
    );
    offer(
      "weight",
      named(({ type }) => type === "number"),
      "",
    );
    this.#suggestTask();
    this.#changed();
    if (!isSameFile) this.#step.focus();
  }

  /** Whether the model is what the table and the choices on the page ask for. */
  isCurrent(model: Model): boolean {
    const { model: last, question } = this.#trainedWith ?? {};
    return (
      this.#step.isOpen &&
      model.training?.data === this.#data &&
      last?.training === model.training &&
      question === JSON.stringify(this.#question)
    );
  }

  /** A button for each setting that a message about `data` advises. It sets the form, and trains again. */
  remedies(message: string, data: Data): HTMLElement[] {
    return advice
      .remediesIn(message)
      .map(({ label, setting }) => button(label, () => data === this.#data && this.#follow(setting, data)));
  }

  #follow(setting: Setting, data: Data): void {
    const { types = {}, drop = [] } = setting;
    const isRetyped = this.#choices.some(
      ({ name, type }) => Object.hasOwn(types, name) && types[name] !== type,
    );
    if (isNotation(setting) || isRetyped) {
      this.#listeners.reread(data.source.with(setting));
      return;
    }
    for (const { name, box } of this.#choices)
      box.checked = Object.hasOwn(types, name) || (box.checked && !drop.includes(name));
    for (const id of ["task", ...ROLES] as const) this.#menu(id).value = setting[id] ?? this.#menu(id).value;
    if (ROLES.some((role) => setting[role])) this.#step.find<HTMLDetailsElement>("#more").open = true;
    this.#changed();
    this.#train();
  }

  #menu(id: string): HTMLSelectElement {
    return this.#step.find<HTMLSelectElement>(`#${id}`);
  }

  get #question(): TrainOptions {
    const target = this.#menu("target").value;
    const others = this.#choices.filter(({ name }) => name !== target);
    // Training leaves out a flawed column by itself, and says so, unless it is given a type.
    const kept = others.filter(({ flaw, box }) => flaw && box.checked).map(({ name, type }) => [name, type]);
    const unticked = new Set(others.filter(({ box }) => !box.checked).map(({ name }) => name));
    const typed = Object.entries(this.#data?.source.settings.types ?? {});
    return {
      target,
      task: this.#menu("task").value as Task,
      drop: others
        .filter(({ name, flaw }) => unticked.has(name) && (!flaw || typed.some(([other]) => other === name)))
        .map(({ name }) => name),
      types: Object.fromEntries([...typed, ...kept]),
      ...Object.fromEntries(ROLES.map((role) => [role, this.#menu(role).value || undefined])),
    };
  }

  #suggestTask(): void {
    const chosen = this.#choices.find(({ name }) => name === this.#menu("target").value);
    this.#step.find<HTMLOptionElement>("[value=regression]").disabled = chosen?.type !== "number";
    this.#menu("task").value = chosen?.task ?? "classification";
  }

  #changed(): void {
    const taken = ["target", "group", "weight"].map((id) => this.#menu(id).value);
    for (const { name, line } of this.#choices) line.hidden = taken.includes(name);
    const others = this.#choices.filter(({ line }) => !line.hidden);
    fill(
      this.#step.find("#column-count"),
      `Learn from ${others.filter(({ box }) => box.checked).length} of the ${count(others.length, "other column")}`,
    );
    this.#listeners.onChange();
  }

  #train(): void {
    const data = this.#data;
    if (!data) return;
    const question = this.#question;
    const effort = {
      backend: this.#menu("backend").value as TrainOptions["backend"],
      timeLimit: Number(this.#menu("time-limit").value),
    };
    void this.#activity.run({
      label: "Training",
      scoreName: TUNING_SCORE[question.task ?? "classification"],
      work: (run) => trainModel(data, { ...question, ...effort }, run),
      show: (model) => {
        // The results show the warnings from here on.
        this.#activity.clear();
        this.#trainedWith = { model, question: JSON.stringify(question) };
        this.#listeners.onModel(model);
      },
      remedies: (message) => this.remedies(message, data),
    });
  }
}
