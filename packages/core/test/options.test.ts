import { expect, test } from "vitest";
import { checkOptions, rule } from "../src/toolkit.js";

const rules = { maxLeafSize: rule.integer(1), kernel: rule.oneOf(["laplace", "gaussian"]) };

test("valid options come back without the undefined ones", () => {
  expect(checkOptions("Model", { maxLeafSize: 3, kernel: undefined }, rules)).toStrictEqual({
    maxLeafSize: 3,
  });
});

test.each([
  [
    { max_leaf_size: 3 },
    "INVALID_OPTION",
    'Unknown Model option "max_leaf_size". Did you mean "maxLeafSize"?',
  ],
  [{ toString: 3 }, "INVALID_OPTION", 'Unknown Model option "toString". Choose from'],
  [{ kernel: "laplase" }, "UNKNOWN_NAME", 'Did you mean "laplace"?'],
  [{ maxLeafSize: 2.5 }, "INVALID_OPTION", "maxLeafSize must be an integer of at least 1, but it is 2.5"],
  [{ maxLeafSize: "3" }, "INVALID_OPTION", 'but it is "3"'],
  [null, "INVALID_OPTION", "the options must be an object, but it is null"],
])("%j is refused", (options, code, message) => {
  expect(() => checkOptions("Model", options, rules)).toThrow(
    expect.objectContaining({ code, message: expect.stringContaining(message) }),
  );
});
