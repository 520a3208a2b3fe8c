import { Matrix, Rng } from "@tabwise/core";
import { estimatorChecks } from "@tabwise/core/testing";
import { GridSearchQ, PACC } from "@tabwise/quantify";
import { type Backend, getBackend } from "@tabwise/tensor";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { CNNNet, type Layers, LSTMNet, NeuralClassifier, type TextNet } from "../src/index.js";
import { crossEntropy } from "../src/losses.js";
import { layOut } from "../src/text/text-network.js";
import { train } from "../src/training.js";
import { corpus, fixture, gap, NETS, ownNet, tinyClassifier } from "./helpers.js";

const { instances: X, labels: y } = corpus(90);

describe.each(Object.entries(NETS))("%s", (name, net) => {
  const subject = {
    create: () => tinyClassifier(net).with({ epochs: 3 }),
    load: NeuralClassifier.load,
    takesTokens: true,
  };
  for (const { name, run } of estimatorChecks({ task: "classification", ...subject })) test(name, run);

  test("a document's output does not depend on its batch, also if it is empty or one token", async () => {
    const model = await tinyClassifier(net).fit([...X, [], [3]], [...y, 0, 1]);
    const documents = fc.array(fc.array(fc.integer({ min: 0, max: 15 }), { maxLength: 12 }), {
      maxLength: 9,
    });
    const property = fc.asyncProperty(documents, async (batch) => {
      const together = (await model.transform(batch)).toArray();
      expect(together).toHaveLength(batch.length);
      for (const [row, document] of batch.entries())
        expect((await model.transform([document])).toArray()).toEqual([together[row]]);
    });
    await fc.assert(property, { seed: 0, numRuns: 20, examples: [[[[], [5], [2, 3, 4, 5, 6, 7]]]] });
    expect(await model.predictProba([[]])).toEqual(await model.predictProba([[1]]));
  });

  test("opens a file of the first release", async () => {
    const { documents, [name]: expected } = JSON.parse(String(fixture("saved.json")));
    const model = NeuralClassifier.load(fixture(`NeuralClassifier.${name}.tabwise`));
    expect(gap((await model.predictProba(documents)).data, expected)).toBeLessThan(1e-5);
  });

  test("a loaded model fits again as the original did", async () => {
    const bytes = (await tinyClassifier(net).fit(X, y)).save();
    expect((await NeuralClassifier.load(bytes).fit(X, y)).save()).toEqual(bytes);
  });

  test("its products go to the backend that it is given, even one that hands them to the cpu", async () => {
    const cpu = await getBackend("cpu");
    let products = 0;
    const matmul: Backend["matmul"] = (...operands) => {
      products++;
      return cpu.matmul(...operands);
    };
    const backend: Backend = Object.create(cpu, { matmul: { value: matmul } });
    const model = tinyClassifier(net).with({ epochs: 1 });
    const [here, there] = [await model.with({}).fit(X, y), await model.with({ backend }).fit(X, y)];
    expect(products).toBeGreaterThan(20);
    expect(gap((await here.predictProba(X)).data, (await there.predictProba(X)).data)).toBeLessThan(1e-4);
    products = 0;
    await NeuralClassifier.load(there.save(), { backend }).predict(X);
    expect(products).toBeGreaterThan(0);
  });
});

test("the threads do not change the model", async () => {
  const net = new LSTMNet({ vocabularySize: 16, embeddingSize: 24, hiddenSize: 96 });
  const trained = async (threads: number) =>
    (await new NeuralClassifier(net, { epochs: 1, threads }).fit(X, y)).save();
  expect(Buffer.from(await trained(1)).equals(await trained(3))).toBe(true);
});

test("another seed gives another model", async () => {
  const [first, second] = await Promise.all(
    [0, 1].map((seed) => tinyClassifier(NETS.CNNNet).with({ seed }).fit(X, y)),
  );
  expect(gap((await first.transform(X)).data, (await second.transform(X)).data)).toBeGreaterThan(0.1);
});

test("a batch that is too long for one pass has the same gradient", async () => {
  const net = NETS.CNNNet.with({ kernelHeights: [1], dropP: 0 });
  const model = new NeuralClassifier(net, { epochs: 2, lr: 0.03, paddingLength: 1000 });
  // Repeating a document changes no maximum.
  const long = X.map((tokens) => Array.from({ length: 400 }, (_, at) => tokens[at % tokens.length]));
  const [whole, cut] = [await model.with({}).fit(X, y), await model.with({}).fit(long, y)];
  expect(gap((await whole.decisionFunction(X)).data, (await cut.decisionFunction(long)).data)).toBeLessThan(
    1e-4,
  );
});

test("reads only the first paddingLength tokens", async () => {
  const model = await tinyClassifier(NETS.LSTMNet).with({ paddingLength: 3 }).fit(X, y);
  const [long, cut, shorter] = (
    await model.transform([
      [2, 3, 9, 8],
      [2, 3, 9],
      [2, 3],
    ])
  ).toArray();
  expect(long).toEqual(cut);
  expect(cut).not.toEqual(shorter);
});

test.each([
  ["patience runs out", 10, 4],
  ["the epochs run out", 3, 3],
])("training goes on from the best epoch's weights when %s", async (_, epochs, run) => {
  const { network, logits } = layOut(NETS.CNNNet, 2);
  const batch = { documents: [Int32Array.of(2, 3)] };
  const [scores, seen]: [number[], unknown[]] = [[0.5, 0.7, 0.7, 0.6, 0.9], []];
  let resumed: unknown;
  const trained = await train(
    {
      ...{ network, compute: {}, epochs, patience: 2, lowerIsBetter: false },
      async epoch(session) {
        await session.accumulate(batch, logits, crossEntropy(Int32Array.of(0), 1), new Rng(0));
        await session.update({ lr: 0.1, weightDecay: 0 });
        return scores[seen.push(session.state().weights) - 1];
      },
      async finish(session) {
        resumed = session.state();
      },
    },
    new Rng(0),
    {},
  );
  expect([...trained.scores]).toEqual(scores.slice(0, run));
  expect(trained.weights).toEqual(seen[1]);
  expect(trained.weights).not.toEqual(seen[2]);
  expect(resumed).toMatchObject({ weights: seen[1], adam: { steps: run } });
});

test("stops on the macro-F1, which a model of the majority class does not earn", async () => {
  const labels = Array.from({ length: 100 }, (_, row) => Number(row >= 90));
  const model = await tinyClassifier(NETS.CNNNet)
    .with({ epochs: 50, patience: 2 })
    .fit(
      labels.map(() => [2]),
      labels,
    );
  expect(model.validationScores.length).toBeLessThan(6);
  expect(model.validationScores.at(-1)).toBeCloseTo(27 / 57, 12);
});

test("its options cover the trainer and the net", () => {
  const model = new NeuralClassifier(new CNNNet({ vocabularySize: 9 }), { lr: 0.1 }).with({
    hiddenSize: 4,
    patience: 2,
  });
  expect(model.options).toMatchObject({
    lr: 0.1,
    patience: 2,
    hiddenSize: 4,
    epochs: 200,
    kernelHeights: [3, 5, 7],
  });
  expect(model.net.options.hiddenSize).toBe(4);
  expect(new NeuralClassifier(model.net, model.options).options).toEqual(model.options);
  expect(() => model.with({ hidenSize: 4 } as never)).toThrow("hiddenSize");
  expect(() => model.with({ dropP: 1 })).toThrow("dropP must be at least 0 and below 1");
  expect(() => new LSTMNet({} as never)).toThrow("vocabularySize must be an integer");
  const clashing = { ...ownNet, options: { lr: 1 }, with: () => clashing };
  expect(() => new NeuralClassifier(clashing).with({ lr: 2 })).toThrow("both the trainer and the net");
});

test("says what is wrong with its input", async () => {
  const model = await tinyClassifier(NETS.CNNNet).fit(X, y);
  for (const id of [16, -1, 2.5]) {
    const message = `X has ${id} at row 1, position 2. With vocabularySize 16, a token id is an integer from 0 to 15.`;
    await expect(model.predict([[2], [2, 3, id]])).rejects.toThrow(message);
    await expect(model.fit(X.with(1, [2, 3, id]), y)).rejects.toThrow(message);
  }
  await expect(model.predict(["a text"] as never)).rejects.toThrow("IndexTransformer");
  await expect(model.predict(null as never)).rejects.toMatchObject({ code: "INVALID_INPUT" });
  await expect(
    model.fit(
      X,
      y.map(() => 1),
    ),
  ).rejects.toThrow("only the class 1");
  await expect(model.fit([[2], [3]], [0, 1])).rejects.toThrow("none to validate on");
  await expect(model.with({ lr: 1e30 }).fit(X, y)).rejects.toThrow("lower lr");
  await expect(model.with({ memoryBudget: 1000 }).fit(X, y)).rejects.toMatchObject({ code: "MEMORY_BUDGET" });
  await expect(new NeuralClassifier(new CNNNet({ vocabularySize: 2e9 })).fit(X, y)).rejects.toMatchObject({
    code: "LIMIT_EXCEEDED",
  });
  expect(
    await model.predict(
      Matrix.from([
        [2, 3],
        [6, 7],
      ]),
    ),
  ).toEqual([0, 1]);
});

test("says what is wrong with a net", async () => {
  const trained = (documentEmbedding: TextNet["documentEmbedding"]) =>
    tinyClassifier({ vocabularySize: 16, documentEmbedding }).fit(X, y);
  const tokens = (layers: Layers) => layers.embedding({ size: 2 });
  await expect(trained(tokens)).rejects.toThrow(
    "the result of documentEmbedding must have one vector for each document",
  );
  await expect(trained((layers) => layers.relu({ width: 2, isSequence: false }))).rejects.toThrow(
    "the input of relu must be a layer",
  );
  await expect(
    trained((layers) => layers.lstm(ownNet.documentEmbedding(layers), { hiddenSize: 2 })),
  ).rejects.toThrow("a vector for each token");
  await expect(trained((layers) => layers.lstm(tokens(layers), {} as never))).rejects.toThrow(
    "hiddenSize must be",
  );
});

test("serves inside quantifiers and their grid search", async () => {
  const paramGrid = { "classifier.hiddenSize": [4, 6] };
  const search = await new GridSearchQ(new PACC(tinyClassifier(NETS.CNNNet)), {
    paramGrid,
    sampleSize: 20,
    repeats: 1,
  }).fit(corpus(300));
  const batch = corpus(400, 2, 1).sampling(200, [0.2, 0.8]).instances;
  const again = GridSearchQ.load(search.save(), { kinds: [NeuralClassifier] });
  expect(gap(await again.quantify(batch), [0.2, 0.8])).toBeLessThan(0.1);
});
