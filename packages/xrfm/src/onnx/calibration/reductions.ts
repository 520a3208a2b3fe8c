import type { Field } from "@tabwise/core/toolkit";
import type { Value } from "@tabwise/tensor/toolkit/onnx";
import { filledLike, normalise, pickColumns, sideBySide, withComplement } from "../algebra.js";

// The ways in which the calibration package makes a calibrator for many classes from saved parts for two.

/** Keeps a row of zeros, and a pair of them, from dividing by zero. */
const TINY = 1e-30;

/** Emits one part's map from a column of scores to a column of probabilities. */
export type EmitPart = (part: Field, scores: Value) => Value;

export function oneVsRest(parts: Field, scores: Value, classCount: number, emit: EmitPart): Value {
  const columns = parts.list((part, column) =>
    emit(part, pickColumns(scores, [classCount === 2 ? 1 : column])),
  );
  return classCount === 2 ? withComplement(columns[0]) : normalise(sideBySide(columns).atLeast(TINY));
}

/** One against the rest among the classes that the fit saw; the others get 0. */
export function amongPresent(fit: Field, probabilities: Value, classCount: number, emit: EmitPart): Value {
  const present = fit.get("present").list((column) => column.integer());
  if (present.length === classCount) return oneVsRest(fit.get("parts"), probabilities, classCount, emit);
  const own = pickColumns(probabilities, present);
  const shares = normalise(own).where(own.sum(1).above(0), 1 / present.length);
  const narrow = oneVsRest(fit.get("parts"), shares, present.length, emit);
  const places = Array.from({ length: classCount }, (_, column) => present.indexOf(column));
  return pickColumns(sideBySide([narrow, filledLike(narrow, 0)]), places);
}

export function oneVsOne(parts: Field, probabilities: Value, classCount: number, emit: EmitPart): Value {
  const saved = parts.list((part) => part.optional());
  const columns = Array.from({ length: classCount }, (_, column) => pickColumns(probabilities, [column]));
  const terms = columns.map((): Value[] => []);
  for (let i = 0, pair = 0; i < classCount; i++) {
    for (let j = i + 1; j < classCount; j++) {
      const part = saved[pair++];
      const first = columns[i].add(TINY);
      const wins = part ? emit(part, first.div(first.add(columns[j]).add(TINY))) : filledLike(first, 0.5);
      terms[i].push(wins);
      terms[j].push(wins.from(1));
    }
  }
  const totals = terms.map((wins) => sideBySide(wins).add(TINY).apply("Reciprocal").sum(1));
  return normalise(
    sideBySide(totals)
      .sub(classCount - 2)
      .apply("Reciprocal")
      .atLeast(TINY),
  );
}
