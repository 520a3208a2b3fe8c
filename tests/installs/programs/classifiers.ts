import { LogisticRegression } from "@tabwise/classifiers";
import { assertSame, labels, newRows, rows } from "./common.js";

export async function main(): Promise<void> {
  const model = await new LogisticRegression().fit(rows, labels);
  assertSame(await model.predict(newRows), ["low", "high"]);
}
