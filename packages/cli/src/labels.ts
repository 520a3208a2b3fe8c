import { type Label, TabwiseError } from "@tabwise/core";
import { describeList, plural } from "@tabwise/core/toolkit";
import { foldText } from "@tabwise/datasets/internal";
import type { Terminal } from "./terminal/terminal.js";

/** The same for two spellings of one label: "Yes" and "yes", or 1 and "1.0". */
function looseKey(label: Label): string {
  const text = foldText(String(label));
  return /^[-+]?\d+([.,]0+|\.\d+)?$/.test(text) && Number.isSafeInteger(Math.trunc(Number.parseFloat(text)))
    ? String(Number.parseFloat(text))
    : text;
}

/** Each text's position in `classes`. All that the model never saw get the position after the last. */
export function matchLabels(
  texts: readonly string[],
  classes: readonly Label[],
  terminal: Terminal,
): Int32Array {
  const keys = classes.map(looseKey);
  const positions = new Map(classes.map((label, position) => [String(label), position]));
  const unseen: string[] = [];
  const labels = Int32Array.from(texts, (text) => {
    let position = positions.get(text);
    if (position === undefined) {
      const key = looseKey(text);
      position = keys.indexOf(key);
      if (position < 0 || position !== keys.lastIndexOf(key)) {
        position = classes.length;
        unseen.push(text);
      }
      positions.set(text, position);
    }
    return position;
  });
  const strangers = labels.filter((position) => position === classes.length).length;
  if (strangers === texts.length) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `The model knows none of the labels ${describeList(unseen)}. Its classes are ${describeList(classes)}.`,
    );
  }
  if (strangers > 0) {
    terminal.warn(
      `The model never saw ${describeList(unseen)} (${plural(strangers, "row")}). Such rows count as one more class, which it gives no probability, so they are always wrong and weigh heavily in logloss.`,
    );
  }
  return labels;
}
