import { TabwiseError } from "@tabwise/core";
import { isObject } from "@tabwise/core/toolkit";
import type { AutoSettings } from "./options.js";

// A file holds no code. A space that has some is saved as this mark, and opens as a function that says so.
const OWN_CODE = "own-code";

function holdsCode(value: unknown): boolean {
  if (typeof value === "function") return true;
  if (Array.isArray(value)) return value.some(holdsCode);
  return (
    isObject(value) &&
    (Object.getPrototypeOf(value) !== Object.prototype || Object.values(value).some(holdsCode))
  );
}

export const savedSpace = (space: AutoSettings["space"]): unknown => (holdsCode(space) ? OWN_CODE : space);

export function restoredSpace(saved: unknown): unknown {
  if (saved !== OWN_CODE) return saved;
  return (): never => {
    throw new TabwiseError(
      "INVALID_OPTION",
      "This model's search space was your own code, which its file does not hold. To fit again, pass it to with({ space }).",
    );
  };
}
