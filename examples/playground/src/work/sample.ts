import { LabelledCollection, type RunOptions } from "@tabwise/core";
import { type Data, readData } from "./data.js";
import { Source } from "./source.js";

const DAMAGE = "Effect Amount of damage";

const csvFile = (name: string, lines: readonly string[][]): File =>
  new File([lines.map((cells) => `${cells.join(",")}\n`).join("")], name);

/**
 * 4,000 wildlife strikes and whether each damaged the aircraft, and 500 others without the answer.
 * Of those, 30% did damage, three times the usual share: a plain count of predictions falls far short of that.
 */
export async function readSample(run: RunOptions): Promise<Data> {
  const { default: text } = await import("vega-datasets/data/birdstrikes.csv?raw");
  // This file quotes no cell.
  const [names, ...rows] = text
    .trimEnd()
    .split(/\r?\n/)
    .map((line) => line.split(","));
  // The repair costs are known only afterwards, and would give the answer away.
  const known = (cells: string[]): string[] =>
    cells.filter((_, column) => names[column] !== DAMAGE && !names[column].startsWith("Cost"));
  const { training, test } = new LabelledCollection(
    rows.map(known),
    rows.map((cells) => (cells[names.indexOf(DAMAGE)] === "None" ? "no" : "yes")),
  ).splitStratified({ trainProp: 0.4 });
  const batch = test.sampling(500, [0.7, 0.3]);

  const header = known(names);
  const labelled = training.instances.map((cells, row) => [...cells, training.labels[row]]);
  const file = csvFile("bird-strikes.csv", [[...header, "Damage"], ...labelled]);
  return {
    ...(await readData(new Source(file), run)),
    newRows: csvFile("new-strikes.csv", [header, ...batch.instances]),
  };
}
