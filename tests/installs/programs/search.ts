import { Matrix } from "@tabwise/core";
import { TrainingRows } from "@tabwise/core/toolkit";
import { type Family, type Model, search } from "@tabwise/search";
import { assertNear, rows } from "./common.js";

const column = (value: number, count: number): Matrix =>
  new Matrix(new Float64Array(count).fill(value), count, 1);

const constant = (value: number): Model => ({
  width: 1,
  state: value,
  predict: async ({ rowCount }) => ({ values: column(value, rowCount) }),
});

/** A family from public entries alone. */
export const constants: Family<{ value: number }> = {
  name: "constant",
  read: (state) => constant(state.number()),
  tuner: () => ({
    startingPoints: [{ value: 0 }],
    moves: () => [{ apply: ({ value }) => ({ value: value + 1 }) }],
    fit: async (candidates, { folds }) =>
      candidates.map(({ options: { value } }) => ({
        models: folds.map(() => constant(value)),
        values: column(
          value,
          folds.reduce((sum, { held }) => sum + held.truth.rows, 0),
        ),
      })),
  }),
};

export async function main(): Promise<void> {
  const training = await TrainingRows.ofTargets(
    rows,
    rows.map(() => 3),
  );
  const { members } = await search(training, { families: [constants] });
  assertNear(members[0].model.state as number, 3, 0.1);
}
