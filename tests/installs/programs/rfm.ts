import { RFM } from "@tabwise/rfm";
import { assertNear, newRows, rows } from "./common.js";

export async function main(): Promise<void> {
  const targets = rows.map(([x]) => 2 * x);
  const model = await new RFM({ iters: 1 }).fit(rows, targets);
  const predictions: Float64Array = await model.predict(newRows);
  assertNear(predictions[1], 11, 0.5);
}
