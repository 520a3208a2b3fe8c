import { LabelledCollection, PACC } from "@tabwise/quantify";
import { assertNear, labels, rows } from "./common.js";

export async function main(): Promise<void> {
  const quantifier = await new PACC().fit(new LabelledCollection(rows, labels));
  const [high] = await quantifier.quantify(rows.slice(0, 15).concat(rows.slice(55)));
  assertNear(high, 0.25, 0.15);
}
