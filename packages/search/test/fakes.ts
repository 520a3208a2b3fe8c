import { Matrix, Rng } from "@tabwise/core";
import { TrainingRows } from "@tabwise/core/toolkit";
import { Clock, search } from "../src/index.js";

/** Time that passes only when `advance` is called. */
export function fakeTimer() {
  let now = 0;
  const alarms = new Set<{ at: number; callback(): void }>();
  return {
    now: () => now,
    after(seconds, callback) {
      const alarm = { at: now + seconds, callback };
      alarms.add(alarm);
      return () => alarms.delete(alarm);
    },
    /** Stops at the first alarm, as work that is aborted does. */
    advance(seconds) {
      const [alarm] = [...alarms].filter(({ at }) => at <= now + seconds).sort((a, b) => a.at - b.at);
      now = alarm ? alarm.at : now + seconds;
      alarm?.callback();
    },
  };
}

/** y = a + b, exactly. */
export function table(count, options = {}) {
  const rng = new Rng(1);
  const X = Array.from({ length: count }, (_, row) => [rng.normal(), rng.normal(), row]);
  return TrainingRows.ofTargets(
    X,
    X.map(([a, b]) => a + b),
    options,
  );
}

/** A family whose model is `formula(options, row, trainingRows)`, and whose fits take `seconds(rows)` of fake time. */
export function fakeFamily(name, formula, { timer = fakeTimer(), seconds = (_rows) => 0, ...plan }) {
  const fits = [];
  const modelOf = (options, train) => ({
    width: 1,
    state: options,
    train,
    async predict({ columns, rowCount }) {
      const rowAt = (row) => columns.map(({ values }) => values[row]);
      const values = Float64Array.from({ length: rowCount }, (_, row) =>
        formula(options, rowAt(row), train.length),
      );
      return { values: new Matrix(values, rowCount, 1) };
    },
  });
  async function fit([{ options }], rung, { signal }) {
    fits.push({ options, ...rung });
    for (const { train } of rung.folds) timer.advance(seconds(train.length));
    signal?.throwIfAborted();
    const models = rung.folds.map(({ train }) => modelOf(options, train));
    const parts = await Promise.all(models.map((model, fold) => model.predict(rung.folds[fold].held.table)));
    const values = Float64Array.from(parts.flatMap((part) => [...part.values.data]));
    return [{ models, values: new Matrix(values, values.length, 1) }];
  }
  return { name, fits, tuner: () => ({ fit, ...plan }), read: () => modelOf({}, []) };
}

export async function run(rows, families, { timer = fakeTimer(), seconds = undefined, ...options } = {}) {
  const warnings = [];
  const onWarning = (warning) => warnings.push(warning);
  const result = await search(rows, { families, clock: new Clock(seconds, timer), onWarning, ...options });
  return { ...result, warnings, codes: warnings.map(({ code }) => code) };
}
