import { Matrix, Rng } from "@tabwise/core";
import { transpose } from "@tabwise/core/toolkit";
import { dot, multiply, softmax } from "@tabwise/tensor/toolkit";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Pass, strided } from "../src/graph/pass.js";
import { CNNNet, type Layers, LSTMNet, type TextNet } from "../src/index.js";
import { crossEntropy, squaredError } from "../src/losses.js";
import { Machine } from "../src/machine.js";
import { sampleOf } from "../src/quanet/evidence.js";
import { layOut as layOutQuaNet } from "../src/quanet/fit.js";
import { defaults } from "../src/quanet/options.js";
import { TrainingSession } from "../src/session.js";
import { layOut } from "../src/text/text-network.js";
import { examine, fixture, gap, ownNet, type Problem } from "./helpers.js";

const torch = JSON.parse(String(fixture("pytorch.json")));

const netOf = (documentEmbedding: TextNet["documentEmbedding"]) => ({ vocabularySize: 9, documentEmbedding });

const textProblem = (net: TextNet): Problem => ({
  ...layOut(net, 3),
  batch: { documents: torch.documents.map((tokens: number[]) => Int32Array.from(tokens)) },
  loss: crossEntropy(Int32Array.from(torch.labels), torch.labels.length),
});

function quanetProblem(index: number, options = {}): Problem {
  const { embeddings, probabilities, estimates, truth } = torch.quanet[index];
  const evidence = { embeddings: Matrix.from(embeddings), probabilities: Matrix.from(probabilities) };
  const advisers = estimates.map((estimate: number[]) => ({ aggregate: () => estimate }));
  const settings = { ...defaults, lstmHiddenSize: 5, ffLayers: [7, 4], qdropP: 0, ...options };
  return {
    ...layOutQuaNet(settings, 3, truth.length, advisers.length),
    batch: sampleOf(evidence, strided(7, 1), advisers),
    loss: squaredError(Float64Array.from(truth)),
  };
}

const sizes = { vocabularySize: 9, embeddingSize: 5, hiddenSize: 6, reprSize: 3, dropP: 0 };

describe("with PyTorch's weights", () => {
  test.each([
    ["CNNNet", textProblem(new CNNNet({ ...sizes, kernelHeights: [1, 2, 4] })), torch.cnn],
    [
      "CNNNet with a stride and padding",
      textProblem(new CNNNet({ ...sizes, kernelHeights: [3], stride: 2, padding: 1 })),
      torch.padded,
    ],
    ["LSTMNet", textProblem(new LSTMNet({ ...sizes, lstmClassNlayers: 2 })), torch.lstm],
    [
      "a stacked LSTM in both directions",
      textProblem(
        netOf((layers) =>
          layers.lstm(layers.embedding({ size: 5 }), { hiddenSize: 3, depth: 2, bidirectional: true }),
        ),
      ),
      torch.stacked,
    ],
    ["QuaNet for two classes", quanetProblem(0), torch.quanet[0]],
    ["QuaNet for three classes", quanetProblem(1), torch.quanet[1]],
  ])("%s gives its outputs, gradients and updates", async (_, problem, expected) => {
    const found = await examine(problem, expected.weights);
    const outputs = expected.truth ? softmax(found.outputs).probabilities : found.outputs;
    expect(gap(outputs.data, expected.outputs)).toBeLessThan(5e-6);
    expect(found.loss).toBeCloseTo(expected.loss, 5);
    expect(gap(found.gradients, expected.gradients)).toBeLessThan(2e-6);
    expect(gap(found.updated, expected.updated)).toBeLessThan(2e-5);
  });
});

describe("against finite differences", () => {
  const tokens = (layers: Layers) => layers.embedding({ size: 3 });
  const pooled = (layers: Layers, input = tokens(layers)) =>
    layers.convolutionMax(input, { filters: 5, height: 2 });
  const text = (build: TextNet["documentEmbedding"]) => textProblem(netOf(build));

  test.each([
    ["embedding and convolutionMax", text(pooled)],
    [
      "a stride and padding",
      text((layers) =>
        layers.convolutionMax(tokens(layers), { filters: 2, height: 4, stride: 3, padding: 1 }),
      ),
    ],
    ["linear", text((layers) => pooled(layers, layers.linear(tokens(layers), { size: 4 })))],
    ["relu", text((layers) => layers.relu(pooled(layers)))],
    ["dropout", text((layers) => layers.dropout(pooled(layers), { p: 0.4 }))],
    ["lstm", text((layers) => layers.lstm(tokens(layers), { hiddenSize: 3 }))],
    [
      "a stacked lstm with dropout",
      text((layers) =>
        layers.lstm(tokens(layers), { hiddenSize: 2, depth: 2, bidirectional: true, dropP: 0.3 }),
      ),
    ],
    ["concat, of layers that share an input", textProblem(ownNet)],
    ["QuaNet", quanetProblem(1, { lstmHiddenSize: 2, lstmNlayers: 2, qdropP: 0.2 })],
  ])("%s", async (_, { network, logits, batch, loss }) => {
    const rng = new Rng(1);
    const start = Float64Array.from({ length: network.size }, () => 0.6 * rng.normal());
    await Machine.run({ precision: "double" }, undefined, async (machine) => {
      const at = (weights: Float64Array) =>
        machine.scope(async () => {
          const session = new TrainingSession(machine, network, { weights });
          const value = await session.accumulate(batch, logits, loss, new Rng(2));
          return { value, gradients: machine.read(session.gradients).data };
        });
      const { gradients } = await at(start);
      // Along a random direction within each matrix, a wrong entry anywhere in it changes the slope.
      for (const { offset, rows, columns } of network.weights) {
        const direction = start.map((_, i) =>
          i >= offset && i < offset + rows * columns ? rng.normal() : 0,
        );
        const moved = (step: number) => at(start.map((weight, i) => weight + step * direction[i]));
        const slope = ((await moved(1e-6)).value - (await moved(-1e-6)).value) / 2e-6;
        expect(Math.abs(slope)).toBeGreaterThan(1e-6);
        expect(Math.abs(dot(gradients, direction) - slope)).toBeLessThan(1e-8);
      }
    });
  });
});

test("products of any shape add what plain loops give", async () => {
  const size = fc.oneof(fc.integer({ min: 1, max: 20 }), fc.integer({ min: 60, max: 140 }));
  const form = fc.constantFrom(undefined, "a" as const, "b" as const);
  const property = fc.asyncProperty(size, size, size, form, (rows, columns, depth, transposed) =>
    Machine.run({}, undefined, async (machine) => {
      const rng = new Rng(rows);
      // Small integers, so that float32 is exact.
      const random = (m: number, n: number) =>
        new Matrix(
          Float64Array.from({ length: m * n }, () => rng.integer(9) - 4),
          m,
          n,
        );
      const [a, b, start] = [random(rows, depth), random(depth, columns), random(rows, columns)];
      const put = (matrix: Matrix, flips = false) => {
        const { data, columns } = flips ? transpose(matrix) : matrix;
        return machine.copyOf(data, columns);
      };
      const out = put(start);
      const after = machine.zeros(1, 16);
      await machine.addProduct(out, put(a, transposed === "a"), put(b, transposed === "b"), transposed);
      expect(
        gap(
          machine.view(out),
          multiply(a, b).data.map((sum, at) => sum + start.data[at]),
        ),
      ).toBe(0);
      expect(gap(machine.view(after), new Float32Array(16))).toBe(0);
    }),
  );
  await fc.assert(property, { seed: 0, numRuns: 60 });
});

test("the first weights fill the ranges of QuaPy's rules", () => {
  const ranges = ({ network }: Pick<Problem, "network">) => {
    const values = network.initialWeights(new Rng(0));
    return network.weights.map(({ offset, rows, columns, bound }) => {
      const largest = Math.max(...values.subarray(offset, offset + rows * columns).map(Math.abs));
      expect(largest / bound).toBeLessThanOrEqual(1.000001);
      if (rows * columns > 20) expect(largest / bound).toBeGreaterThan(0.7);
      return bound ** -2;
    });
  };
  const cnn = ranges(layOut(new CNNNet({ ...sizes, kernelHeights: [4] }), 2));
  expect(gap(cnn, [14 / 6, (20 + 120) / 6, 20, 9 / 6, 6, 5 / 6, 3])).toBeLessThan(1e-12);
  expect(gap(ranges(layOut(new LSTMNet(sizes), 2)).slice(1, 5), [29 / 6, 30 / 6, 6, 6])).toBeLessThan(1e-12);
  expect(
    gap(ranges(quanetProblem(0, { bidirectional: false })), [5, 5, 5, 5, 9, 9, 7, 7, 4, 4]),
  ).toBeLessThan(1e-12);
});

test("dropout zeroes its share, and keeps the mean", async () => {
  await Machine.run({}, undefined, async (machine) => {
    const ones = { data: machine.copyOf(new Float32Array(20_000).fill(1)) };
    const kept = machine.read(new Pass(machine, new Rng(0)).dropout(ones, 0.75).data).data;
    expect(new Set(kept)).toEqual(new Set([0, 4]));
    expect(kept.reduce((sum, value) => sum + value) / kept.length).toBeCloseTo(1, 1);
    expect(new Pass(machine).dropout(ones, 0.75)).toBe(ones);
  });
});
