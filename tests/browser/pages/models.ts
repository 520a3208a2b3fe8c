import { TemperatureScaling } from "@tabwise/calibration";
import { fetchReviews } from "@tabwise/datasets";
import { logLoss } from "@tabwise/metrics";
import { XRFMClassifier } from "@tabwise/xrfm";
import { makeRows } from "./rows.js";

const batch = makeRows(40, 4, 1).X;

async function fitAndSave(): Promise<{ bytes: Uint8Array; probabilities: number[] }> {
  const { X, labels } = makeRows(700);
  const model = await new XRFMClassifier({ iters: 1, calibration: "ts-mix" }).fit(X, labels);
  return { bytes: model.save(), probabilities: [...(await model.predictProba(batch)).data] };
}

async function loadAndPredict(bytes: Uint8Array): Promise<number[]> {
  return [...(await XRFMClassifier.load(bytes).predictProba(batch)).data];
}

/** The error of a fit, as the page's code would catch it. */
function fitError(): Promise<unknown> {
  return fitAndSave().catch(({ code, message }) => ({ code, message }));
}

function calibratedLoss(): number {
  const { y, labels } = makeRows(5000);
  const scored = { logits: y, labels: labels.map((label) => Number(label === "high")) };
  const probabilities = new TemperatureScaling().fit(scored).predictProba({ logits: y });
  return logLoss.compute({ labels: scored.labels, probabilities });
}

async function downloadReviews(): Promise<string[]> {
  const { training, test } = await fetchReviews("hp", { baseUrl: `${location.origin}/reviews/` });
  return [...training.instances, ...test.instances];
}

export const calls = { fitAndSave, loadAndPredict, fitError, calibratedLoss, downloadReviews };
Object.assign(globalThis, calls);
