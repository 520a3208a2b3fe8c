import { type Label, TabwiseError } from "@tabwise/core";
import { describe, describeList, type Rule } from "@tabwise/core/toolkit";
import type { Context } from "../context.js";
import { readingsOf } from "../input/spelled-values.js";

const SMOOTHING_METHODS = ["EMQ_BCTS", "EMQ", "PACC", "ACC"];

export const orderRule: Rule = {
  expected: "a list of the classes, in their order",
  accepts: (value) =>
    Array.isArray(value) && value.every((label) => ["string", "number", "boolean"].includes(typeof label)),
};

function faultOf(
  given: readonly Label[],
  order: readonly (Label | undefined)[],
  classes: readonly Label[],
): string | undefined {
  const unknown = order.indexOf(undefined);
  if (unknown >= 0) return `${describe(given[unknown])} is not one of them`;
  const twice = order.find((label, at) => order.indexOf(label) < at);
  if (twice !== undefined) return `${describe(twice)} is there twice`;
  const absent = classes.filter((label) => !order.includes(label));
  return absent.length > 0 ? `it lacks ${describeList(absent)}` : undefined;
}

/** The classes in the order given, however they were spelled there. Undefined if there is nothing to smooth. */
export function readOrder(
  given: readonly Label[] | undefined,
  method: string,
  classes: readonly Label[],
  { hint, onWarning }: Context,
): Label[] | undefined {
  if (given === undefined) return undefined;
  const option = hint({ ordered: given });
  if (!SMOOTHING_METHODS.includes(method)) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `${option} needs one of the methods ${SMOOTHING_METHODS.join(", ")}. ${method} cannot smooth the shares.`,
    );
  }
  const readings = readingsOf(given.map(String), classes.map(String));
  const order = readings.map((positions) => (positions.length === 1 ? classes[positions[0]] : undefined));
  const fault = faultOf(given, order, classes);
  if (fault)
    throw new TabwiseError(
      "INVALID_OPTION",
      `${option} must list each of the classes ${describeList(classes)} once, but ${fault}.`,
    );
  if (classes.length > 2) return order as Label[];
  onWarning({ code: "OPTION_IGNORED", message: `${option} has no effect on two classes.` });
  return undefined;
}
