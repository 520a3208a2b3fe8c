import { type Label, type Rng, TabwiseError } from "@tabwise/core";
import { describe, plural, stratifiedHoldOut } from "@tabwise/core/toolkit";
import { strided } from "../graph/pass.js";

/** The classifier's share of all rows, and the network's share of the rest. */
const CLASSIFIER_SHARE = 0.4;
const TRAINING_SHARE = 0.66;

/** Three stratified parts, of which the first is empty for a trained classifier. `labels` are positions in `classes`. */
export function splitRows(
  labels: Int32Array,
  classes: readonly Label[],
  fitClassifier: boolean,
  rng: Rng,
): Readonly<Record<"classifier" | "training" | "validation", Int32Array>> {
  const first = fitClassifier
    ? stratifiedHoldOut(labels, CLASSIFIER_SHARE, rng)
    : { train: new Int32Array(), test: strided(labels.length, 1) };
  const second = stratifiedHoldOut(
    first.test.map((row) => labels[row]),
    TRAINING_SHARE,
    rng,
  );
  const [training, validation] = [second.train, second.test].map((places) =>
    places.map((place) => first.test[place]),
  );
  // A hold-out serves its training part first, so only the last part can lack a class.
  const present = new Set(validation.map((row) => labels[row]));
  const absent = classes.findIndex((_, k) => !present.has(k));
  if (absent < 0) return { classifier: first.train, training, validation };
  const count = labels.filter((label) => label === absent).length;
  throw new TabwiseError(
    "INVALID_INPUT",
    `Class ${describe(classes[absent])} has ${plural(count, "row")}, too few for QuaNet to both learn from and validate on. Add rows of it, or merge it with another class.`,
  );
}
