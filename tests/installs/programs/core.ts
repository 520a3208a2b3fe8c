import { Table, type Task } from "@tabwise/core";
import { ThreadExecutor } from "@tabwise/core/node";
import { assertSame } from "./common.js";

let hasStarted = false;

/** Tells whether it ran in the copy of this module that `main` ran in. */
const isHere: Task<null, boolean, object> = {
  name: "is-here",
  module: import.meta.url,
  run: async () => hasStarted,
};
export const tasks = [isHere];

export async function main(): Promise<void> {
  hasStarted = true;
  assertSame(
    Table.fromRecords([{ a: 1, b: "x" }])
      .drop("a")
      .toRecords(),
    [{ b: "x" }],
  );
  const calls = [1, 2].map((seed) => ({ input: () => null, seed, cost: 1 }));
  assertSame(await new ThreadExecutor({ threads: 2 }).map(isHere, calls, { resources: {} }), [false, false]);
}
