import { type Label, type Rng, TabwiseError } from "@tabwise/core";
import { describe, plural, type RowFacts } from "@tabwise/core/toolkit";
import { strided } from "../graph/pass.js";

/** The classifier's share of all rows, and the network's share of the rest. */
const CLASSIFIER_SHARE = 0.4;
const TRAINING_SHARE = 0.66;

/** Three parts, of which the first is empty for a trained classifier. `labels` are positions in `classes`. */
export function splitRows(
  labels: Int32Array,
  facts: RowFacts,
  classes: readonly Label[],
  fitClassifier: boolean,
  rng: Rng,
): Readonly<Record<"classifier" | "training" | "validation", Int32Array>> {
  const first = fitClassifier
    ? facts.holdOut(CLASSIFIER_SHARE, rng.nextSeed())
    : { train: new Int32Array(), test: strided(labels.length, 1) };
  const second = facts.take(first.test).holdOut(TRAINING_SHARE, rng.nextSeed());
  const [training, validation] = [second.train, second.test].map((places) =>
    places.map((place) => first.test[place]),
  );
  const present = [training, validation].map((rows) => new Set(rows.map((row) => labels[row])));
  const absent = classes.findIndex((_, k) => !present.every((part) => part.has(k)));
  if (absent < 0) return { classifier: first.train, training, validation };
  const count = labels.filter((label) => label === absent).length;
  throw new TabwiseError(
    "INVALID_INPUT",
    `Class ${describe(classes[absent])} has ${plural(count, "row")}, too few for QuaNet to both learn from and validate on. Add rows of it, or merge it with another class.`,
  );
}
