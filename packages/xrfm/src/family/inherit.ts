import type { Matrix } from "@tabwise/core";
import { zeros } from "@tabwise/core/toolkit";
import type { TableEncoder } from "@tabwise/core/toolkit/columns";
import { featureMatrixOf } from "@tabwise/rfm/internal";
import type { XRFMModel } from "../model/xrfm-model.js";

const namesOf = ({ outputs }: TableEncoder): string[] =>
  outputs.map(({ source, name }) => `${source} ${name}`);

/**
 * The mean of the M that the leaves of some models have learned, over the columns of another encoder. Other rows can give
 * other columns, such as for a rare level; a column that a model lacks counts as an average one. Undefined for the identity.
 */
export function inheritedM(models: readonly XRFMModel[], encoder: TableEncoder): Matrix | undefined {
  const learned = models.flatMap(({ forest, layout, encoder: own }) =>
    forest.leaves.flatMap(({ state }) => {
      const M = featureMatrixOf(state, layout);
      return M ? [{ M, own }] : [];
    }),
  );
  if (learned.length === 0) return undefined;
  if (learned.length === 1 && learned[0].own === encoder) return learned[0].M;
  const wanted = namesOf(encoder);
  const width = wanted.length;
  const isDiagonal = learned[0].M.rows === 1;
  const mean = zeros(isDiagonal ? 1 : width, width);
  for (const { M, own } of learned) {
    const names = namesOf(own);
    const positionOf = new Map(names.map((name, position) => [name, position]));
    const from = wanted.map((name) => positionOf.get(name) ?? -1);
    const diagonal = names.map((_, j) => M.get(M.rows === 1 ? 0 : j, j));
    const average = diagonal.reduce((sum, value) => sum + value, 0) / names.length;
    for (let i = 0; i < width; i++) {
      mean.data[isDiagonal ? i : i * width + i] += (diagonal[from[i]] ?? average) / learned.length;
      for (let j = 0; M.rows > 1 && !isDiagonal && from[i] >= 0 && j < width; j++) {
        if (j !== i && from[j] >= 0)
          mean.data[i * width + j] += M.data[from[i] * M.columns + from[j]] / learned.length;
      }
    }
  }
  return mean;
}
