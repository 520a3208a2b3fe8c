import { Matrix } from "@tabwise/core";
import { describe, plural } from "@tabwise/core/toolkit";
import { FIRST_CAPACITY, grown } from "../cells/text-tally.js";
import { checkSize } from "../limits.js";
import { fileError } from "../reader.js";
import type { TableInput } from "../source.js";
import { forEachLine, type Loaded, type LoaderOptions, openInput, strictNumber } from "./lines.js";

/** Reads a label and numbers from each line, with commas and no header. For any other CSV file, use `readTable`. */
export async function fromCsv(
  input: TableInput,
  options: LoaderOptions = {},
): Promise<Loaded<string, Matrix>> {
  const file = await openInput<object>("fromCsv", input, options, {});
  const { reader } = file;
  const labels: string[] = [];
  let values = new Float64Array(FIRST_CAPACITY);
  let filled = 0;
  let width = 0;
  await forEachLine(file, (text, line) => {
    const [label, ...cells] = text.split(",").map((cell) => cell.trim());
    width ||= cells.length;
    if (label === "" || width === 0) {
      throw fileError(reader, `line ${line} needs a label, a comma and then numbers.`);
    }
    if (cells.length !== width) {
      throw fileError(
        reader,
        `line ${line} has ${plural(cells.length, "value")}, but the first has ${width}.`,
      );
    }
    checkSize(reader, labels.push(label), width);
    for (const cell of cells) {
      const value = strictNumber(cell);
      if (value === undefined) {
        const advice = "For a file with a header, text or missing values, use readTable.";
        throw fileError(reader, `line ${line} has ${describe(cell)}, where a number belongs. ${advice}`);
      }
      if (filled === values.length) values = grown(values);
      values[filled++] = value;
    }
  });
  if (labels.length === 0) throw fileError(reader, "it is empty.");
  return { instances: new Matrix(values.slice(0, filled), labels.length, width), labels };
}
