import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { XRFMClassifier, XRFMRegressor } from "../src/index.js";
import { relativeError } from "./helpers.js";

const { parts, data, cases } = JSON.parse(
  readFileSync(new URL("fixtures/xrfm-0.4.5.json", import.meta.url), "utf8"),
);

test.each(cases.map((each) => [each.target, JSON.stringify(each.options), each]))(
  "agrees with xrfm 0.4.5 on %s: %s",
  async (target, _, wanted) => {
    const part = (name) => ({ X: data.X.slice(...parts[name]), y: data[target].slice(...parts[name]) });
    const isClassification = target === "binary" || target === "classes";
    const model = new (isClassification ? XRFMClassifier : XRFMRegressor)({
      ...wanted.options,
      preprocess: false,
    });
    await model.fit(part("train").X, part("train").y, { validation: part("validation") });
    const found = await (isClassification
      ? model.predictProba(part("test").X)
      : model.predict(part("test").X));
    expect(relativeError(found.data ?? found, wanted.predictions)).toBeLessThan(0.01);
    expect(model.splitTemperature).toBeCloseTo(wanted.temperature, 9);
  },
);
