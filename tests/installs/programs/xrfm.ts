import { XRFMClassifier } from "@tabwise/xrfm";
import { assertSame, labels, newRows, rows } from "./common.js";

export async function main(): Promise<void> {
  const model = await new XRFMClassifier({ iters: 1 }).fit(rows, labels);
  // @ts-expect-error The labels keep their type, which they would not if the declarations were lost.
  const _: number[] = model.classes;
  assertSame(await XRFMClassifier.load(model.save()).predict(newRows), ["low", "high"]);
}
