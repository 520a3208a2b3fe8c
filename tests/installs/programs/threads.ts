import { ThreadExecutor } from "@tabwise/core/node";
import { LabelledCollection, PACC } from "@tabwise/quantify";
import { XRFMClassifier } from "@tabwise/xrfm";
import { assertSame, labels, rows } from "./common.js";

export async function main(): Promise<void> {
  const kinds = [XRFMClassifier];
  const inline = new PACC(new XRFMClassifier({ iters: 1 }), { valSplit: 2 });
  const threaded = inline.with({ executor: new ThreadExecutor({ threads: 2, kinds }) });
  for (const quantifier of [inline, threaded]) await quantifier.fit(new LabelledCollection(rows, labels));
  // A task that could not travel would have left the warning RAN_INLINE.
  assertSame(threaded.warnings, inline.warnings);
  assertSame(await PACC.load(threaded.save(), { kinds }).quantify(rows), await inline.quantify(rows));
}
