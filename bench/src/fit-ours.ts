// Tabwise's side of one fit benchmark. Its counterpart is reference/xrfm_bench.py.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { XRFMClassifier, XRFMRegressor } from "@tabwise/xrfm";
import { type FitReport, readJob } from "./fit-job.js";
import { medianSeconds, peakBytes, secondsOf } from "./harness.js";

const folder = process.argv[2];
const { job, options, train, validation, test } = readJob(folder);
const model = job.classes > 0 ? new XRFMClassifier(options) : new XRFMRegressor<Float64Array>(options);
const fitOnce = (): Promise<unknown> => (model as XRFMRegressor).fit(train.X, train.y, { validation });

const idleBytes = process.memoryUsage.rss();
const first = await secondsOf(fitOnce);
const seconds = job.warmFits > 0 ? await medianSeconds(job.warmFits, fitOnce) : first;

const predictions =
  model instanceof XRFMClassifier ? (await model.predictProba(test.X)).data : await model.predict(test.X);
writeFileSync(join(folder, "predictions.f32"), new Float32Array(predictions));
const warnings = [...new Set(model.warnings.map(({ code }) => code))];
console.log(JSON.stringify({ seconds, peakBytes: peakBytes(), idleBytes, warnings } satisfies FitReport));
