import type { RunOptions } from "@tabwise/core";
import { progressSpan } from "@tabwise/core/toolkit";
import { spellingsOf } from "@tabwise/datasets";
import { Activity } from "../ui/activity.js";
import { button, element, fill } from "../ui/dom.js";
import { acceptFile } from "../ui/file-drop.js";
import { cellText, count } from "../ui/format.js";
import { grid } from "../ui/grid.js";
import { Step } from "../ui/step.js";
import { readingRemedies, readingView } from "../views/reading.js";
import { TYPE_NAMES } from "../work/advice.js";
import { type Data, readData } from "../work/data.js";
import { holdsModel, type Model, openModel } from "../work/model.js";
import { readSample } from "../work/sample.js";
import { Source } from "../work/source.js";

const PREVIEW_ROWS = 4;
const PREVIEW_COLUMNS = 40;

function preview({ source, table, columns }: Data): HTMLElement[] {
  const top = table.take(Array.from({ length: Math.min(PREVIEW_ROWS, table.rowCount) }, (_, row) => row));
  const size = `${count(table.rowCount, "row")} and ${count(columns.length, "column")}`;
  const spellings = new Map(Object.entries(spellingsOf(table)));
  const shown = columns.slice(0, PREVIEW_COLUMNS).map(({ name, type }) => ({
    title: name,
    note: TYPE_NAMES[type],
    cells: top.column(name).map((cell) => cellText(cell, spellings.get(name)?.booleans)),
    isNumeric: type === "number",
  }));
  const { sheets = [], sheet } = source.place;
  const where = sheets.length > 1 ? `, sheet “${sheet}”,` : "";
  return [
    element("p", {}, element("strong", {}, source.file.name), `${where} has ${size}. It begins:`),
    grid("The first rows", shown),
  ];
}

interface Listeners {
  /** Undefined from the moment that another file is chosen, until it has been read. */
  onData(data: Data | undefined): void;
  onModel(model: Model): void;
}

const reading = (run: RunOptions): RunOptions => progressSpan(run, 0, 1, "Reading");

export class TableStep {
  readonly #step = new Step("table");
  readonly #activity = new Activity(this.#step);
  readonly #listeners: Listeners;

  constructor(listeners: Listeners) {
    this.#listeners = listeners;
    const useSample = (): void => {
      this.#clear();
      void this.#activity.run({
        label: "Reading",
        work: (run) => readSample(reading(run)),
        show: (data) => this.#show(data, false),
      });
    };
    acceptFile(this.#step, this.#activity, {
      choose: "Choose a file",
      sample: button("Use the sample", useSample),
      take: (file) => this.#take(file),
      onRefusal: () => this.#clear(),
    });
  }

  /** `isAdjusting` keeps the controls for reading in view. */
  read(source: Source, isAdjusting = false): void {
    this.#clear();
    void this.#activity.run({
      label: "Reading",
      work: (run) => readData(source, reading(run)),
      show: (data) => this.#show(data, isAdjusting),
      failed: () => this.#offerControls(source, undefined, true),
      remedies: (message) => readingRemedies(message, source, (other) => this.read(other), true),
    });
  }

  #take(file: File): void {
    this.#clear();
    void this.#activity.run({
      label: "Reading",
      work: () => holdsModel(file),
      show: (isModel) => (isModel ? this.#open(file) : this.read(new Source(file))),
    });
  }

  #open(file: File): void {
    this.#clear();
    void this.#activity.run({
      label: "Opening",
      work: (run) => openModel(file, run),
      show: (model) => {
        fill(
          this.#step.find(".output"),
          element("p", {}, element("strong", {}, file.name), " is a saved model."),
        );
        this.#listeners.onModel(model);
      },
    });
  }

  #clear(): void {
    for (const part of [".output", ".reading"]) fill(this.#step.find(part));
    this.#listeners.onData(undefined);
  }

  #offerControls(source: Source, data: Data | undefined, isOpen: boolean): void {
    fill(
      this.#step.find(".reading"),
      readingView(source, data?.columns, isOpen, (other) => this.read(other, true)),
    );
  }

  #show(data: Data, isAdjusting: boolean): void {
    fill(this.#step.find(".output"), ...preview(data));
    this.#offerControls(data.source, data, isAdjusting);
    this.#listeners.onData(data);
  }
}
