import { featureImportance } from "@tabwise/plot";
import { savePlot } from "@tabwise/plot/node";
import { createOnnxBackend } from "@tabwise/tensor/onnx";
import { XRFMClassifier } from "@tabwise/xrfm";
import { assertSame, labels, newRows, rows } from "./common.js";

export async function main(): Promise<void> {
  const backend = await createOnnxBackend({ provider: "cpu" });
  const model = await new XRFMClassifier({ iters: 1, backend }).fit(rows, labels);
  assertSame(await model.predict(newRows), ["low", "high"]);
  const chart = featureImportance(await model.featureImportance());
  for (const file of ["chart.png", "chart.pdf"]) await savePlot(chart, file);
}
