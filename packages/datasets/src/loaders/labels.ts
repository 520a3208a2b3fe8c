import { type Label, TabwiseError } from "@tabwise/core";
import { assertLabels, classIndexes, describe, sortedClasses, unknownName } from "@tabwise/core/toolkit";

/** 1 where the label is `posClass`, and 0 elsewhere. */
export function binarize<L extends Label>(labels: ArrayLike<L>, posClass: L): number[] {
  assertLabels("labels", labels);
  const classes = sortedClasses(labels);
  if (classes.length > 0 && typeof posClass !== typeof classes[0]) {
    const message = `posClass is ${describe(posClass)}, but the labels are ${typeof classes[0]}s, such as ${describe(classes[0])}.`;
    throw new TabwiseError("UNKNOWN_NAME", message);
  }
  if (!classes.includes(posClass)) throw unknownName("class", posClass, classes.map(String));
  return Array.from(labels, (label) => Number(label === posClass));
}

/** Replaces each label by its position among the sorted classes. */
export function reindexLabels<L extends Label>(labels: ArrayLike<L>): { labels: number[]; classes: L[] } {
  assertLabels("labels", labels);
  const classes = sortedClasses(labels);
  return { labels: Array.from(classIndexes("labels", labels, classes)), classes };
}
