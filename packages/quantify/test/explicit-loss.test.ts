import { LogisticRegression, SVMperf } from "@tabwise/classifiers";
import { describe, expect, test } from "vitest";
import { ELM, GridSearchQ, getQuantifier, loadQuantifier, OneVsAll, SVMAE, SVMQ } from "../src/index.js";
import { blobs, expectNear } from "./helpers.js";

const data = blobs([40, 40], 0, ["no", "yes"], 4);
const batch = blobs([80, 20], 1, ["no", "yes"], 4).instances;

describe.each([
  ["ELM", "01"],
  ["SVM(Q)", "q"],
  ["svm(kld)", "kld"],
  ["SVMNKLD", "nkld"],
  ["svmae", "mae"],
  ["SVM(RAE)", "mrae"],
] as const)("%s", (name, loss) => {
  test(`counts the labels of an SVMperf with the loss ${loss} and C = 1`, async () => {
    const quantifier = (await getQuantifier(name, new LogisticRegression()).fit(data)) as unknown as ELM;
    const svm = await new SVMperf({ loss, C: 1 }).fit(data.instances, data.labels);
    expect(quantifier.fittedClassifier.save?.()).toEqual(svm.save());
    const share = (await svm.predict(batch)).filter((label) => label === "yes").length / batch.length;
    expectNear(await quantifier.quantify(batch), [1 - share, share]);
    expect(share).toBeCloseTo(0.2, 1);
  });

  test("takes three classes only through OneVsAll", async () => {
    const three = blobs([30, 30, 30], 0, undefined, 7);
    await expect(getQuantifier(name).fit(three)).rejects.toThrow("OneVsAll");
    const wrapper = await new OneVsAll(getQuantifier(name)).fit(three);
    const shares = await loadQuantifier(wrapper.save()).quantify(
      blobs([10, 30, 60], 1, undefined, 7).instances,
    );
    expectNear(shares, [0.1, 0.3, 0.6], 0.06);
  });
});

test("a method keeps its loss, and takes the SVM's other options", async () => {
  const changed = new SVMQ(new SVMperf({ C: 5 })).with({ "classifier.beta": 2 });
  expect(changed.classifier).toMatchObject({ options: { loss: "q", C: 5, beta: 2 } });
  expect(() => changed.with({ "classifier.loss": "f1" })).toThrow('SVMQ minimises the loss "q"');
  expect(() => new SVMQ(new LogisticRegression())).toThrow("must be an SVMperf");
  const trained = await new SVMperf().fit(data.instances, data.labels);
  expect(() => new SVMQ(trained, { fitClassifier: false })).toThrow('its SVMperf has "01"');
  const search = await new GridSearchQ(new SVMAE(), {
    paramGrid: { "classifier.C": [0.1, 1] },
    sampleSize: 10,
    repeats: 1,
  }).fit(data);
  expect(search.paramScores.map(({ status }) => status)).toEqual(["success", "success"]);
});

test("ELM with a loss of one's own quantifies after loading", async () => {
  const quantifier = await new ELM(new SVMperf({ C: 1, loss: (_a, b, c) => b + 2 * c })).fit(data);
  expect(await ELM.load(quantifier.save()).quantify(batch)).toEqual(await quantifier.quantify(batch));
});

test("the name QuaNet leads to its package", () => {
  expect(() => getQuantifier("QuaNet")).toThrow("@tabwise/neural");
});
