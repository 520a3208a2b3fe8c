import type { Matrix } from "@tabwise/core";
import { sharesOf } from "@tabwise/core/toolkit/collections";
import type { ReadOutputs } from "../aggregative/outputs.js";
import { clipToUnit, columnMeans, quantile, rowsByClass } from "../numeric/vectors.js";

/** Counts rows of a classifier's outputs in the cells of one histogram. A row's part in each cell is raised to `power`. */
export type CellCounter = (outputs: Matrix, power?: number) => Float64Array;

/** Each row's score, and the stretch of cells that it counts in. */
interface Scores {
  readonly values: Float64Array;
  readonly stretches: Int32Array;
}

const CELLS_OF_TWO_CLASSES = 8;
const CELLS_OF_EACH_CLASS = 4;
const TAIL = 0.025;

/**
 * The second class's score; or, with more classes, the likeliest class and its probability. Probabilities are first moved to
 * equal class shares, or those of a rare class would all fall in one cell.
 */
function scoresOf({ data, rows, columns }: Matrix, prior: Float64Array): Scores {
  const stretches = new Int32Array(rows);
  if (columns === 1) return { values: data, stretches };
  const values = new Float64Array(rows);
  for (let row = 0, at = 0; row < rows; row++) {
    let [total, top] = [0, 0];
    for (let k = 0; k < columns; k++, at++) {
      const balanced = data[at] / prior[k];
      total += balanced;
      if (columns === 2) top = balanced;
      else if (balanced > top) [top, stretches[row]] = [balanced, k];
    }
    values[row] = top / total;
  }
  return { values, stretches };
}

/** From the lowest to the highest score of any class, but for its tails. */
function rangeOf(values: Float64Array, labels: Int32Array, classCount: number): [number, number] {
  const ofClasses = rowsByClass(labels, classCount)
    .filter((rows) => rows.length > 0)
    .map((rows) => Float64Array.from(rows, (row) => values[row]).sort());
  const low = Math.min(...ofClasses.map((sorted) => quantile(sorted, TAIL)));
  const high = Math.max(...ofClasses.map((sorted) => quantile(sorted, 1 - TAIL)));
  // With more classes, a batch of doubtful rows must stand out even if no validation row was doubtful.
  return [classCount > 2 ? Math.min(low, (1 / classCount + high) / 2) : low, high];
}

/**
 * The cells for these validation outputs. A row is shared between its two nearest cells (linear binning). With hard edges,
 * the slight differences between the folds' classifiers and the final one would move all rows of one score across an edge.
 */
export function cellCounter({ form, outputs, labels, classes }: ReadOutputs): CellCounter {
  if (form === "predictions") return (rows) => columnMeans(rows).map((share) => share * rows.rows);
  const prior = sharesOf(labels, classes.length).map((share) => Math.max(share, 1 / labels.length));
  const [low, high] = rangeOf(scoresOf(outputs, prior).values, labels, classes.length);
  const [stretchCount, cells] =
    classes.length === 2 ? [1, CELLS_OF_TWO_CLASSES] : [classes.length, CELLS_OF_EACH_CLASS];
  return (rows, power = 1) => {
    const { values, stretches } = scoresOf(rows, prior);
    const counts = new Float64Array(stretchCount * cells);
    for (let row = 0; row < values.length; row++) {
      const place = (cells - 1) * clipToUnit((values[row] - low) / (high - low || 1));
      const below = Math.min(cells - 2, Math.floor(place));
      counts[stretches[row] * cells + below] += (below + 1 - place) ** power;
      counts[stretches[row] * cells + below + 1] += (place - below) ** power;
    }
    return counts;
  };
}
