import { outputCount } from "@tabwise/rfm/internal";
import { writeOnnx } from "@tabwise/search";
import type { Value } from "@tabwise/tensor/toolkit/onnx";
import { emitCalibrator } from "./calibration/calibrator.js";
import { emitEncoder } from "./encoder.js";
import { emitForest } from "./forest.js";
import { type Exportable, partsOf } from "./parts.js";

const total = (parts: readonly Value[]): Value => parts.reduce((sum, part) => sum.add(part));

/**
 * A fitted model as the bytes of one standard .onnx file, with its preprocessing and calibration. The file has an
 * input for each named column, or else the matrix "X"; and the outputs "label" and "probabilities", or "prediction".
 * @example await writeFile("churn.onnx", toOnnx(model));
 */
export function toOnnx(estimator: Exportable): Uint8Array {
  const { members, sources, byName, own } = partsOf(estimator);
  const { kind, targetName } = estimator;
  const outputs =
    "classes" in own
      ? { classes: own.classes }
      : { outputs: own.isVector ? undefined : outputCount(members[0].model.forest.coding) };
  return writeOnnx({ kind, targetName, columns: sources, byName, ...outputs }, (inputs) => {
    const shares = members.map(({ weight, model, settings }) => {
      const { X, refusals } = emitEncoder(inputs, model.encoder.encodings);
      const { values, scores } = emitForest(X, model, settings);
      return { values: values.mul(weight), scores: scores.mul(weight), refusals };
    });
    const values = total(shares.map((share) => share.values));
    return {
      values: "classes" in own && own.calibrator ? emitCalibrator(own.calibrator, values) : values,
      scores: total(shares.map((share) => share.scores)),
      refusals: shares.flatMap(({ refusals }) => refusals ?? []),
    };
  });
}
