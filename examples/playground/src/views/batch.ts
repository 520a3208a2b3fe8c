// What the model says of a file as a whole.
import type { BatchShares, Drift, SharesOfRows } from "@tabwise/auto";
import { element, folded, heading, stack } from "../ui/dom.js";
import { figure } from "../ui/figure.js";
import { count, percent } from "../ui/format.js";
import { type GridColumn, grid } from "../ui/grid.js";

function shareColumns(parts: readonly SharesOfRows[]): GridColumn[] {
  const rows = parts.flatMap(({ shares, assumptionHolds }) =>
    shares.map((share) => ({ ...share, assumptionHolds })),
  );
  const intervals = rows.map(({ low, high, assumptionHolds }) =>
    assumptionHolds ? `${percent(low)} to ${percent(high)}` : "Not to be trusted",
  );
  return [
    { title: "Class", cells: rows.map((share) => String(share.class)) },
    { title: "Share", cells: rows.map(({ estimate }) => percent(estimate)), isNumeric: true },
    {
      title: rows.some(({ assumptionHolds }) => assumptionHolds) ? "95% interval" : "Interval",
      cells: intervals,
      isNumeric: true,
    },
    { title: "Naive count", cells: rows.map(({ naive }) => percent(naive)), isNumeric: true },
  ];
}

export function sharesView(result: BatchShares, target: string): HTMLElement {
  const { shares, assumptionHolds, by = "", groups } = result;
  const [estimate, low, high, naive] = (["estimate", "low", "high", "naive"] as const).map((name) =>
    shares.map((share) => share[name]),
  );
  const classes = shares.map((share) => share.class);
  return stack(
    figure({
      title: `Class shares of “${target}”`,
      caption:
        "Counting predictions leans towards the classes that were common in training. The estimate corrects for that.",
      alt: "The class shares of the table below, as bars",
      draw: (plot, options) =>
        plot.classShares({ classes, estimate, low, high, naive, assumptionHolds }, options),
    }),
    grid("Class shares", shareColumns([result])),
    groups &&
      grid("Shares by group", [
        { title: by, cells: groups.flatMap(({ group }) => classes.map(() => group ?? "(empty)")) },
        ...shareColumns(groups),
      ]),
  );
}

export function driftView({ columns }: Drift): HTMLElement {
  const moved = columns.filter(({ drifted }) => drifted);
  const verdict =
    moved.length === 0
      ? "No column differs clearly from training."
      : `${count(moved.length, "column")} changed since training, so the predictions may be worse than the scores say.`;
  const chart = folded("How far each column moved");
  // A chart is fitted to its room, which it has only once it is shown.
  chart.addEventListener(
    "toggle",
    () =>
      chart.append(
        figure({
          title: "Drift by column",
          caption: "A bar that passes its tick has drifted.",
          alt: `Drift. ${verdict}`,
          draw: (plot, options) => plot.driftByColumn(columns, options),
        }),
      ),
    { once: true },
  );
  return stack(
    heading("Are these rows like those it learned from?", verdict),
    moved.length > 0 &&
      element(
        "ul",
        { ariaLabel: "Drifted columns" },
        ...moved.map(({ name, reason }) => element("li", {}, element("strong", {}, name), `: ${reason}.`)),
      ),
    chart,
  );
}
