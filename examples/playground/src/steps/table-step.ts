import type { RunOptions } from "@tabwise/core";
import { progressSpan } from "@tabwise/core/toolkit";
import { Activity } from "../ui/activity.js";
import { button, element, fill } from "../ui/dom.js";
import { acceptFile } from "../ui/file-drop.js";
import { cellText, count } from "../ui/format.js";
import { grid } from "../ui/grid.js";
import { Step } from "../ui/step.js";
import { type Data, readData } from "../work/data.js";
import { readSample } from "../work/sample.js";
import { Source } from "../work/source.js";

const PREVIEW_ROWS = 4;
const PREVIEW_COLUMNS = 40;

function preview({ source, table }: Data): HTMLElement[] {
  const top = table.take(Array.from({ length: Math.min(PREVIEW_ROWS, table.rowCount) }, (_, row) => row));
  const size = `${count(table.rowCount, "row")} and ${count(table.columns.length, "column")}`;
  const columns = top.columns.slice(0, PREVIEW_COLUMNS).map(({ name, type }) => ({
    title: name,
    cells: top.column(name).map(cellText),
    isNumeric: type === "number",
  }));
  return [
    element("p", {}, element("strong", {}, source.file.name), ` has ${size}. It begins:`),
    grid("The first rows", columns),
  ];
}

export function startTableStep(onData: (data: Data) => void): void {
  const step = new Step("table");
  const activity = new Activity(step);
  const reading = (run: RunOptions): RunOptions => progressSpan(run, 0, 1, "Reading");
  const show = (data: Data): void => {
    fill(step.find(".output"), ...preview(data));
    onData(data);
  };
  const read = (source: Source): Promise<void> =>
    activity.run({
      label: "Reading",
      work: (run) => readData(source, reading(run)),
      show,
      remedies: (message) =>
        source.remediesIn(message).map((remedy) => button(remedy.label, () => read(remedy.source))),
    });

  acceptFile(step, activity, {
    choose: "Choose a file",
    sample: button("Use the sample", () =>
      activity.run({ label: "Reading", work: (run) => readSample(reading(run)), show }),
    ),
    take: (file) => read(new Source(file)),
  });
}
