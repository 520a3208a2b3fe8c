import { readTable } from "@tabwise/datasets";
import fc from "fast-check";
import { expect, test } from "vitest";
import { csvCell } from "../src/predicting/csv-cell.js";

const text = fc.string({ unit: fc.constantFrom(..."a1=+-@,;\"' \n"), minLength: 1, maxLength: 6 });

test("a CSV cell reads back as itself, behind an apostrophe if it could be a formula", async () => {
  const labels = fc.sample(text, { seed: 1, numRuns: 1000 }).filter((label) => label === label.trim());
  const csv = `x,y\n${labels.map((label) => `${csvCell(label)},0\n`).join("")}`;
  const cells = (await readTable(new Blob([csv]), { types: { x: "category" } })).column("x");
  const isHarmless = (label: string) => !"=+-@".includes(label[0]) || /^[-+]1*$/.test(label);
  expect(cells).toEqual(labels.map((label) => (isHarmless(label) ? label : `'${label}`)));
});
