import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { RFM } from "../src/index.js";
import { relativeError } from "./helpers.js";

describe("six points in float64", () => {
  const X = [
    [0, 0],
    [1, 0],
    [0, 1],
    [1, 1],
    [2, 1],
    [-1, 2],
  ];
  const y = [0, 1, 0, 2, 5, 0];

  test.each([
    [{ kernel: "l2" }, [0.49402, 1.687559, 0.295383, 0.087419]],
    [{ kernel: "l2_high_dim" }, [0.49402, 1.687559, 0.295383, 0.087419]],
    [{ kernel: "l2", diag: true }, [0.669744, 2.606558, 0, 0.044247]],
    [{ kernel: "l1", exponent: 1.2 }, [0.418752, 1.711715, 0.262105, 0.072599]],
    [{ kernel: "lpq", normP: 1.5 }, [0.493065, 1.748041, 0.279432, 0.078637]],
    [{ kernel: "sum_power_laplace", exponent: 1.2 }, [0.44301, 1.411379, 0.285417, 0.098188]],
  ])("%j", async (options, wanted) => {
    const rfm = await new RFM({
      ...options,
      bandwidth: 2,
      iters: 2,
      returnBestParams: false,
      earlyStop: false,
    }).fit(X, y);
    const found = [
      ...(await rfm.predict([
        [0.5, 0.5],
        [1.5, -1],
      ])),
      rfm.M.get(0, 1),
      rfm.M.get(1, 1),
      rfm.M.get(0, 0),
    ];
    expect(found).toEqual([...wanted, 1].map((value) => expect.closeTo(value, 5)));
  });
});

describe("xrfm 0.4.5 in float64", () => {
  const { parts, data, cases } = JSON.parse(
    readFileSync(new URL("fixtures/xrfm-0.4.5.json", import.meta.url), "utf8"),
  );

  /**
   * These kernels' slopes jump where a coordinate's difference passes 0, and a full M moves those places. Over several
   * rounds, a change of 0.1% in the targets grows to 2% of M in exact arithmetic too, so only an exact solve can follow.
   */
  const isChaotic = ({ kernel, diag, iters }) =>
    ["l1", "sum_power_laplace"].includes(kernel) && !diag && iters > 1;

  test.each(cases.map((each) => [JSON.stringify(each.options), each]))(
    "%s",
    async (_, { features, target, options, ...wanted }) => {
      const part = (name) => ({
        X: data[features].slice(...parts[name]),
        y: data[target].slice(...parts[name]),
      });
      const { X, y } = part("train");
      const solver = isChaotic(options) ? "cholesky" : "auto";
      const rfm = await new RFM({ ...options, solver }).fit(X, y, { validation: part("validation") });
      const predictions = await rfm.predict(part("test").X);
      expect(relativeError(predictions.data ?? predictions, wanted.predictions)).toBeLessThan(0.01);
      expect(relativeError(rfm.M.data, wanted.M)).toBeLessThan(0.02);
      expect(rfm.bandwidth / wanted.bandwidth).toBeCloseTo(1, 2);
      expect(rfm.warnings).toEqual([]);
    },
  );
});
