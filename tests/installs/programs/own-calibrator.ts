import {
  CalibratedClassifier,
  type CalibratorLike,
  type CalibratorOperation,
  type LabelledInput,
  type PredictionInput,
} from "@tabwise/calibration";
import { readScores } from "@tabwise/calibration/toolkit";
import { LogisticRegression } from "@tabwise/classifiers";
import { Matrix, TabwiseError } from "@tabwise/core";
import { checkOptions, readModel, rule, writeModel } from "@tabwise/core/toolkit";
import { XRFMClassifier } from "@tabwise/xrfm";
import { assertNear, assertSame, labels, newRows, rows } from "./common.js";

const FORMAT = { kind: "Shrinking", version: 1 };

/** Moves a share of each prediction to the classes' frequencies. */
class Shrinking implements CalibratorLike {
  static readonly kind = FORMAT.kind;
  readonly kind = FORMAT.kind;
  readonly share: number;
  #frequencies: Float64Array = new Float64Array();

  constructor(options: { readonly share?: number } = {}) {
    this.share = checkOptions(FORMAT.kind, options, { share: rule.nonNegative }).share ?? 0.5;
  }

  static load(bytes: Uint8Array): Shrinking {
    const { state, construct } = readModel(FORMAT, bytes);
    const opened = construct((options: object) => new Shrinking(options));
    opened.#frequencies = state.get("frequencies").vector();
    return opened;
  }

  with(options: object): Shrinking {
    return new Shrinking({ share: this.share, ...options });
  }

  fit(input: LabelledInput): void {
    const columns = Array.from(input.labels as ArrayLike<number>);
    this.#frequencies = new Float64Array(readScores(input).classCount);
    for (const column of columns) this.#frequencies[column] += 1 / columns.length;
  }

  predictProba(input: PredictionInput): Matrix {
    const { data, rows: count, columns } = readScores(input).probabilities;
    const shrunk = data.map((p, at) => (1 - this.share) * p + this.share * this.#frequencies[at % columns]);
    return new Matrix(shrunk, count, columns);
  }

  describe(): CalibratorOperation[] {
    return [
      { kind: "scale", factor: 1 - this.share, offset: this.#frequencies.map((each) => this.share * each) },
    ];
  }

  save(): Uint8Array {
    return writeModel(FORMAT, { share: this.share }, { frequencies: this.#frequencies });
  }
}

export async function main(): Promise<void> {
  const plain = await new LogisticRegression().fit(rows, labels);
  const calibrator = new Shrinking({ share: 0.2 });
  const fitted = await new CalibratedClassifier(new LogisticRegression(), { calibrator }).fit(rows, labels);
  const opened = CalibratedClassifier.load(fitted.save(), { kinds: [LogisticRegression, Shrinking] });
  const expected = 0.8 * (await plain.predictProba(newRows)).get(0, 0) + 0.1;
  assertNear((await opened.predictProba(newRows)).get(0, 0), expected);

  const model = await new XRFMClassifier({ calibration: calibrator }).fit(rows, labels);
  assertSame(await XRFMClassifier.load(model.save(), { kinds: [Shrinking] }).predict(newRows), [
    "low",
    "high",
  ]);

  const refusal = await (async (): Promise<unknown> => calibrator.with({ shrae: 1 }))().catch(
    (error: unknown) => error,
  );
  assertSame(refusal instanceof TabwiseError && refusal.message.includes('"share"'), true);
}
