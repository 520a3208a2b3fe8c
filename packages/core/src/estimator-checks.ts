import { type ErrorCode, TabwiseError } from "./errors.js";
import { isMatrix, Matrix } from "./matrix.js";
import type { RunOptions } from "./progress.js";
import { Rng } from "./rng.js";

/** The part of an estimator that the checks use. */
export interface CheckedEstimator {
  readonly options: object;
  readonly classes?: readonly unknown[];
  with(options: object): CheckedEstimator;
  fit(X: never, y: never, options?: RunOptions): Promise<unknown>;
  predict(X: never, options?: RunOptions): Promise<unknown>;
  predictProba?(X: never, options?: RunOptions): Promise<Matrix>;
  save(): Uint8Array;
}

/** The estimator to put on trial, and what to expect of it. */
export interface EstimatorSubject {
  /** What it predicts. */
  readonly task: "classification" | "regression";
  /** A new, unfitted estimator, the same each time. */
  create(): CheckedEstimator;
  /** Opens what its `save` returns. */
  load(bytes: Uint8Array): CheckedEstimator;
  /** Whether NaN in the features is a missing value, rather than an error. @defaultValue false */
  readonly acceptsMissing?: boolean;
  /** Whether it is a classifier for two classes only. @defaultValue false */
  readonly binary?: boolean;
  /** Whether its rows are lists of token ids, of any lengths. The checks' ids are below 16. @defaultValue false */
  readonly takesTokens?: boolean;
}

/** One trial. `run` rejects if the estimator fails it. */
export interface EstimatorCheck {
  /** A title for the test. */
  readonly name: string;
  /** Runs the trial. */
  run(): Promise<void>;
}

interface Sample {
  readonly X: number[][];
  readonly y: unknown[];
}

function sample(
  { task, binary, takesTokens }: EstimatorSubject,
  seed: number,
  columns = 3,
  allLabels: unknown[] = [0, 1, 2],
): Sample {
  const rng = new Rng(seed);
  const labels = binary ? allLabels.slice(0, 2) : allLabels;
  const cell = (k: number, column: number): number =>
    takesTokens ? 2 + 4 * k + rng.integer(4) : rng.normal() + (column === k ? 4 : 0);
  const X = Array.from({ length: 90 }, (_, row) =>
    Array.from({ length: columns }, (_, column) => cell(row % labels.length, column)),
  );
  return { X, y: X.map(([a, b], row) => (task === "regression" ? a - 2 * b : labels[row % labels.length])) };
}

function demand(holds: boolean, claim: string): void {
  if (!holds) throw new Error(`Expected that ${claim}.`);
}

const same = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

async function failure(action: () => unknown): Promise<unknown> {
  try {
    await action();
  } catch (error) {
    return error;
  }
  return undefined;
}

async function demandError(code: ErrorCode, what: string, action: () => unknown): Promise<void> {
  const error = await failure(action);
  demand(
    error instanceof TabwiseError && error.code === code,
    `${what} fails with ${code}, not with ${error}`,
  );
}

async function train(
  model: CheckedEstimator,
  { X, y }: { X: unknown; y: unknown },
  options?: RunOptions,
): Promise<CheckedEstimator> {
  demand((await model.fit(X as never, y as never, options)) === model, "fit returns the estimator itself");
  return model;
}

async function predictions(model: CheckedEstimator, X: unknown): Promise<unknown[]> {
  const result = await model.predict(X as never);
  return Array.from(isMatrix(result) ? result.data : (result as ArrayLike<unknown>));
}

/** Everything that the model says about each row. */
async function answers(model: CheckedEstimator, X: unknown): Promise<unknown[][]> {
  const probabilities = "classes" in model ? (await model.predictProba?.(X as never))?.toArray() : undefined;
  return (await predictions(model, X)).map((prediction, row) => [
    prediction,
    ...(probabilities?.[row] ?? []),
  ]);
}

/**
 * The trials that every estimator must pass, for any test runner.
 * @example
 * for (const { name, run } of estimatorChecks({ task: "regression", create: () => new Mine(), load: Mine.load })) test(name, run);
 */
export function estimatorChecks(subject: EstimatorSubject): EstimatorCheck[] {
  const { task, create, load, acceptsMissing = false, binary = false, takesTokens = false } = subject;
  const data = sample(subject, 1);
  const other = sample(subject, 2, 4, [5, 7]);
  const fitted = (): Promise<CheckedEstimator> => train(create(), data);
  const agree = async (a: CheckedEstimator, b: CheckedEstimator): Promise<boolean> =>
    same(await answers(a, data.X), await answers(b, data.X));

  const checks: Record<string, () => Promise<void>> = {
    async "learns an easy problem"(): Promise<void> {
      const unseen = sample(subject, 3);
      const isRight = (prediction: unknown, row: number): boolean =>
        task === "regression"
          ? Math.abs(Number(prediction) - Number(unseen.y[row])) < 2
          : prediction === unseen.y[row];
      const right = (await predictions(await fitted(), unseen.X)).filter(isRight).length;
      demand(right >= 0.8 * unseen.y.length, `most new rows are predicted well, not only ${right}`);
    },
    async "a refit forgets the earlier fit"(): Promise<void> {
      const refitted = await train(await train(create(), other), data);
      demand(await agree(refitted, await fitted()), "a refitted estimator predicts like a new one");
    },
    async "saves and loads"(): Promise<void> {
      const model = await fitted();
      const bytes = model.save();
      const again = load(bytes);
      demand(same([...again.save()], [...bytes]), "a loaded model saves the same bytes");
      await demandError("DAMAGED_MODEL", "loading a cut file", () =>
        load(bytes.subarray(0, bytes.length - 1)),
      );
      bytes.fill(0);
      demand(await agree(model, again), "a loaded model predicts identically");
    },
    async "refuses to predict or save before fit"(): Promise<void> {
      await demandError("NOT_FITTED", "predict", () => predictions(create(), data.X));
      await demandError("NOT_FITTED", "save", () => create().save());
    },
    async "with() gives an unfitted copy"(): Promise<void> {
      const model = await fitted();
      const copy = model.with({});
      await demandError("NOT_FITTED", "the copy's predict", () => predictions(copy, data.X));
      demand(await agree(await train(copy, data), model), "the copy fits the same model");
      await demandError("INVALID_OPTION", "an unknown option", () => model.with({ noSuchOption: 1 }));
    },
    async "predicts one row as it does in a batch"(): Promise<void> {
      const model = await fitted();
      const [alone] = await answers(model, [data.X[5]]);
      const together = (await answers(model, data.X))[5];
      const close = (value: unknown, i: number): boolean =>
        value === together[i] || Math.abs(Number(value) - Number(together[i])) < 1e-9;
      demand(alone.length === together.length && alone.every(close), "other rows do not change a prediction");
    },
    async "fits one row, or says why not"(): Promise<void> {
      const model = create();
      const error = await failure(() => train(model, { X: data.X.slice(0, 1), y: data.y.slice(0, 1) }));
      if (error) demand(error instanceof TabwiseError, `a refusal is a TabwiseError, not ${error}`);
      else demand((await answers(model, data.X)).flat().every(Number.isFinite), "predictions are finite");
    },
    async "never lets NaN or Infinity through"(): Promise<void> {
      const spoil = (value: number): number[][] => data.X.with(7, data.X[7].with(1, value));
      const model = await fitted();
      for (const value of [Number.NaN, Number.POSITIVE_INFINITY]) {
        if (acceptsMissing && Number.isNaN(value)) {
          for (const each of [model, await train(create(), { X: spoil(value), y: data.y })]) {
            demand(
              (await answers(each, spoil(value))).flat().every(Number.isFinite),
              "predictions are finite",
            );
          }
        } else {
          await demandError("NON_FINITE", `fit on ${value}`, () =>
            train(create(), { X: spoil(value), y: data.y }),
          );
          await demandError("NON_FINITE", `predict on ${value}`, () => predictions(model, spoil(value)));
        }
        await demandError("NON_FINITE", `a target of ${value}`, () =>
          train(create(), { ...data, y: data.y.with(3, value) }),
        );
      }
    },
    async "refuses wrong shapes, and stays as it was"(): Promise<void> {
      const model = await fitted();
      if (!takesTokens) {
        await demandError("SHAPE_MISMATCH", "predict on wider rows", () => predictions(model, other.X));
        await demandError("SHAPE_MISMATCH", "fit on ragged rows", () =>
          train(model, { ...data, X: data.X.with(4, [1]) }),
        );
      }
      await demandError("SHAPE_MISMATCH", "fit on too few targets", () =>
        train(model, { ...other, y: other.y.slice(1) }),
      );
      await demandError("INVALID_INPUT", "fit on no rows", () => train(model, { X: [], y: [] }));
      demand(await agree(model, await fitted()), "a failed fit changes nothing");
    },
    async "aborts, and stays as it was"(): Promise<void> {
      const model = await fitted();
      const reason = new Error("stopped");
      const early = await failure(() => train(model, other, { signal: AbortSignal.abort(reason) }));
      demand(early === reason, "an aborted signal rejects fit with its reason");
      const controller = new AbortController();
      const onProgress = (): void => controller.abort(reason);
      const late = await failure(() => train(model, other, { signal: controller.signal, onProgress }));
      demand(late === reason, "an abort from the first progress report rejects fit with its reason");
      const predicting = await failure(() => model.predict(data.X as never, { signal: controller.signal }));
      demand(predicting === reason, "an aborted signal rejects predict with its reason");
      demand(await agree(model, await fitted()), "an aborted fit changes nothing");
    },
    async "reports progress that rises to 1"(): Promise<void> {
      const fractions = [0];
      await train(create(), data, { onProgress: ({ fraction }) => fractions.push(fraction) });
      demand(
        same(
          fractions.toSorted((a, b) => a - b),
          fractions,
        ) && fractions.at(-1) === 1,
        `${fractions} rises to 1`,
      );
    },
    async "the same seed gives the same model, also at the same time"(): Promise<void> {
      const [first, , second] = await Promise.all([fitted(), train(create(), other), fitted()]);
      demand(same([...first.save()], [...second.save()]), "two fits save the same bytes");
    },
    async "neither changes nor keeps its input"(): Promise<void> {
      const X = Matrix.from(data.X);
      const y = [...data.y];
      const model = await train(create(), { X, y });
      await answers(model, X);
      demand(same(X.toArray(), data.X) && same(y, data.y), "the input is unchanged");
      X.data.fill(0);
      y.reverse();
      demand(await agree(model, await fitted()), "later changes to the input do not reach the model");
    },
  };

  checks[task === "regression" ? "refuses text targets" : "returns labels as given"] =
    async (): Promise<void> => {
      if (task === "regression") {
        return demandError("INVALID_INPUT", "fit on text", () =>
          train(create(), { ...data, y: data.y.map(() => "a") }),
        );
      }
      for (const all of [
        ["B", "a", "é"],
        [-1, 2, 10],
        [false, true],
      ]) {
        const sorted = binary ? all.slice(0, 2) : all;
        const labelled = sample(subject, 4, 3, sorted.toReversed());
        const model = load((await train(create(), labelled)).save());
        demand(same(model.classes, sorted), `classes are ${sorted}`);
        for (const [label, ...probabilities] of await answers(model, labelled.X)) {
          const position = (sorted as unknown[]).indexOf(label);
          demand(position >= 0, `${label} is one of the labels`);
          if (probabilities.length === 0) continue;
          const total = (probabilities as number[]).reduce((sum, p) => sum + p, 0);
          demand(Math.abs(total - 1) < 1e-9, "probabilities sum to 1");
          demand(
            probabilities[position] === Math.max(...(probabilities as number[])),
            "the label is the likeliest class",
          );
        }
      }
      await demandError("INVALID_INPUT", "fit on mixed labels", () =>
        train(create(), { ...data, y: data.y.with(2, "a") }),
      );
    };

  return Object.entries(checks).map(([name, run]) => ({ name, run }));
}
