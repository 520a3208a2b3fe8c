import { CNNNet, NeuralClassifier } from "@tabwise/neural";
import { assertSame, labels } from "./common.js";

export async function main(): Promise<void> {
  const documents = labels.map((label) => Array<number>(4).fill(label === "low" ? 2 : 3));
  const sizes = { embeddingSize: 8, hiddenSize: 8, reprSize: 8 };
  const net = new CNNNet({ vocabularySize: 4, kernelHeights: [2], dropP: 0, ...sizes });
  const model = await new NeuralClassifier(net, { epochs: 30, lr: 0.02 }).fit(documents, labels);
  assertSame(await model.predict([documents[0], documents[59]]), ["low", "high"]);
}
