import { BoostClassifier } from "@tabwise/boost";
import { assertSame, labels, newRows, rows } from "./common.js";

export async function main(): Promise<void> {
  const model = await new BoostClassifier({ trees: 50 }).fit(rows, labels);
  // @ts-expect-error The labels keep their type, which they would not if the declarations were lost.
  const _: number[] = model.classes;
  assertSame(await BoostClassifier.load(model.save()).predict(newRows), ["low", "high"]);
}
