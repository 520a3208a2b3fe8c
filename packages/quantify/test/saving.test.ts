import { LogisticRegression } from "@tabwise/classifiers";
import { describe, expect, test } from "vitest";
import * as exported from "../src/index.js";
import {
  ACC,
  type AggregativeOptions,
  AggregativeQuantifier,
  type Aggregator,
  EMQ,
  GridSearchQ,
  HDy,
  loadQuantifier,
  OneVsAll,
  PACC,
  UPP,
} from "../src/index.js";
import { blobs, expectNear, fixture, spy } from "./helpers.js";
import { savedKinds } from "./saved-kinds.js";

const data = blobs([20, 20], 0, ["no", "yes"]);
const { batch, estimates } = JSON.parse(String(fixture("saved.json")));

test("every class that can be saved is tried below", () => {
  const saved = Object.values(exported).filter(
    (value) => "load" in value && "kind" in value && value !== AggregativeQuantifier,
  );
  expect(new Set(savedKinds().map((quantifier) => quantifier.constructor))).toEqual(new Set(saved));
});

describe.each(savedKinds().map((quantifier) => [quantifier.kind, quantifier] as const))(
  "%s",
  (kind, quantifier) => {
    test("loads to the same estimates, intervals and bytes, and can be fitted again", async () => {
      await quantifier.fit(data);
      const bytes = quantifier.save();
      const again = loadQuantifier(bytes);
      expect([again.constructor, again.classes, again.save()]).toEqual([
        quantifier.constructor,
        ["no", "yes"],
        bytes,
      ]);
      const options = kind === "AggregativeBootstrap" ? {} : { repeats: 20 };
      expect(await again.quantifyWithIntervals(batch, options)).toEqual(
        await quantifier.quantifyWithIntervals(batch, options),
      );
      await again.fit(data);
      expect(await again.quantify(batch)).toEqual(await quantifier.quantify(batch));
      expect(() => loadQuantifier(bytes.subarray(0, -1))).toThrow(
        expect.objectContaining({ code: "DAMAGED_MODEL" }),
      );
    });

    test("opens a file of its first release", async () => {
      expectNear(
        await loadQuantifier(fixture(`saved/${kind}.tabwise`)).quantify(batch),
        estimates[kind],
        1e-6,
      );
    });
  },
);

test("a classifier of another package is named when it is missing, and passed as a kind", async () => {
  const inner = await new LogisticRegression().fit(data.instances, data.labels);
  const foreign = Object.assign(LogisticRegression.load(inner.save()), {
    kind: "Foreign",
    save: () => inner.save(),
  });
  const quantifier = await new PACC(foreign, { fitClassifier: false }).fit(data);
  expect(() => PACC.load(quantifier.save())).toThrow("kinds: [Foreign]");
  const again = PACC.load(quantifier.save(), { kinds: [{ kind: "Foreign", load: LogisticRegression.load }] });
  expect(await again.quantify(batch)).toEqual(await quantifier.quantify(batch));
  expect(() => HDy.load(quantifier.save())).toThrow(expect.objectContaining({ code: "WRONG_MODEL_KIND" }));
  expect(() => loadQuantifier(inner.save())).toThrow("not a quantifier");
  const unsaveable = await new PACC(spy() as never).fit(data);
  expect(() => unsaveable.save()).toThrow("needs a kind and a save method");
});

test.each([true, false])(
  "one that was fitted on outputs saves without a classifier, if fitClassifier is %s",
  (fitClassifier) => {
    const quantifier = new ACC(undefined, { fitClassifier }).fitAggregation({
      labels: [0, 0, 1, 1],
      predictions: [0, 1, 1, 1],
    });
    expectNear(ACC.load(quantifier.save()).aggregate([0, 1, 1, 1]), [0.5, 0.5]);
  },
);

test("validation rows and samples stay out of the file", async () => {
  const quantifier = await new EMQ(undefined, {
    recalib: "bcts",
    valSplit: blobs([9, 9], 1, ["no", "yes"]),
  }).fit(data);
  const again = EMQ.load(quantifier.save());
  expect([again.options, await again.quantify(batch)]).toEqual([
    { recalib: "bcts" },
    await quantifier.quantify(batch),
  ]);
  const search = await new GridSearchQ(new PACC(), {
    paramGrid: { "classifier.C": [0.1, 1] },
    protocol: new UPP(data, { sampleSize: 9 }),
  }).fit(data);
  expect(GridSearchQ.load(search.save()).paramScores).toEqual(search.paramScores);
});

test("a method of one's own saves, also inside a wrapper", async () => {
  class Confident extends AggregativeQuantifier {
    static override readonly kind = "Confident";
    protected learn(): Aggregator {
      return {
        estimate(rows) {
          const share = rows.toArray().filter((row) => row[1] > 0.9).length / rows.rows;
          return [1 - share, share];
        },
      };
    }
  }
  const quantifier = await new OneVsAll(new Confident()).fit(data);
  expect(await OneVsAll.load(quantifier.save(), { kinds: [Confident] }).quantify(batch)).toEqual(
    await quantifier.quantify(batch),
  );
});

test("a method of one's own has options of its own, which are checked and saved", async () => {
  class Fixed extends AggregativeQuantifier<AggregativeOptions & { share?: number }> {
    static override readonly kind = "Fixed";
    protected static override readonly optionRules = {
      share: { expected: "a number", accepts: Number.isFinite },
    };
    protected learn(): Aggregator {
      const { share = 0.5 } = this.options;
      return { estimate: () => [1 - share, share] };
    }
  }
  expect(() => new Fixed().with({ share: "all" as never })).toThrow("Fixed: share must be a number");
  const quantifier = await new Fixed().with({ share: 0.25 }).fit(data);
  expectNear(await loadQuantifier(quantifier.save(), { kinds: [Fixed] }).quantify(batch), [0.75, 0.25]);
});
