import { AutoXRFMRegressor } from "@tabwise/xrfm";
import { assertNear, newRows, rows } from "./common.js";
import { constants } from "./search.js";

export async function main(): Promise<void> {
  const targets = rows.map((_, row) => 3 + (row % 2 ? 0.1 : -0.1));
  const model = await new AutoXRFMRegressor({ models: [constants] }).fit(rows, targets);
  const [value] = await AutoXRFMRegressor.load(model.save(), { kinds: [constants] }).predict(newRows);
  assertNear(value, 3);
}
