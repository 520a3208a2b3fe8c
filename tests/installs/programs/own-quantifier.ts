import {
  AggregativeQuantifier,
  type Aggregator,
  LabelledCollection,
  loadQuantifier,
  type Validation,
} from "@tabwise/quantify";
import { assertNear, assertSame, labels, rows } from "./common.js";

const mean = (outputs: number[][]): number => outputs.reduce((sum, row) => sum + row[1], 0) / outputs.length;

/** Places the batch's mean score between those of the two classes. */
class MeanMatching extends AggregativeQuantifier {
  static override readonly kind = "MeanMatching";
  protected static override readonly binary = true;

  protected learn({ outputs, labels: columns }: Validation): Aggregator {
    const [low, high] = [0, 1].map((k) => mean(outputs.toArray().filter((_, row) => columns[row] === k)));
    return {
      estimate(batch): number[] {
        const share = Math.min(1, Math.max(0, (mean(batch.toArray()) - low) / (high - low)));
        return [1 - share, share];
      },
    };
  }
}

export async function main(): Promise<void> {
  const quantifier = await new MeanMatching().fit(new LabelledCollection(rows, labels));
  const batch = rows.slice(0, 15).concat(rows.slice(55));
  const shares = await quantifier.quantify(batch);
  assertNear(shares[0], 0.25, 0.15);
  assertSame(await loadQuantifier(quantifier.save(), { kinds: [MeanMatching] }).quantify(batch), shares);
}
