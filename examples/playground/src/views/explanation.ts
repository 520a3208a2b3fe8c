import { Activity } from "../ui/activity.js";
import { field, fields, numberBox } from "../ui/controls.js";
import { element, fill, folded, stack } from "../ui/dom.js";
import { figure } from "../ui/figure.js";
import { cellText } from "../ui/format.js";
import type { Step } from "../ui/step.js";
import { type Model, targetOf } from "../work/model.js";
import type { Source } from "../work/source.js";

/** Shows, for a row of the user's choice, what each column adds to its prediction. */
export function explanationView(step: Step, model: Model, source: Source, rowCount: number): HTMLElement {
  const { predictor } = model;
  const [progress, output] = [element("div", { className: "activity" }), stack()];
  const activity = new Activity(step, progress);
  const words = (name: string): readonly [string, string] | undefined =>
    predictor.schema?.columns.find((column) => column.name === name)?.spelling.booleans;

  const explain = (row = 1): void => {
    fill(output);
    void activity.run({
      label: "Explaining",
      isAside: true,
      async work({ signal }) {
        // The file's warnings are on the page already.
        const [file, options] = await source.open({ signal });
        return predictor.explain(file, { ...options, positions: [row - 1] });
      },
      show({ base, class: label, rows: [{ value, contributions, cells }] }): void {
        const outputName = label === undefined ? targetOf(model) : `Probability of “${label}”`;
        const written = Object.entries(cells).map(([name, cell]) => [
          name,
          typeof cell === "boolean" ? cellText(cell, words(name)) : cell,
        ]);
        fill(
          output,
          figure({
            title: `Why row ${row} got its “${targetOf(model)}”`,
            caption: "From the prediction for a typical row, each column moves it up or down to this row's.",
            alt: `What each column adds to the prediction for row ${row}`,
            draw: (plot, options) =>
              plot.contributionWaterfall(
                { base, value, contributions, cells: Object.fromEntries(written) },
                { ...options, outputName },
              ),
          }),
        );
      },
    });
  };
  const view = folded(
    "Why did a row get its prediction?",
    fields(field("Row", numberBox(1, { min: "1", max: String(rowCount) }, explain))),
    progress,
    output,
  );
  view.addEventListener("toggle", () => explain(), { once: true });
  return view;
}
