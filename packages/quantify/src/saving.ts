import { CalibratedClassifier } from "@tabwise/calibration";
import { LinearSVC, LogisticRegression, LowRankLogisticRegression, SVMperf } from "@tabwise/classifiers";
import { type Loadable, TabwiseError } from "@tabwise/core";
import {
  checkOptions,
  type Field,
  isObject,
  type Rules,
  readKinds,
  readModel,
  type Serialisable,
  writeModel,
} from "@tabwise/core/toolkit";
import type { Fitted } from "./base-quantifier.js";
import { executorRule, type QuantifierLoadOptions } from "./contract.js";
import { checkPrevalenceVector } from "./normalize.js";

const VERSION = 1;

export const loadRules: Rules<QuantifierLoadOptions> = {
  kinds: { expected: "a list of classes", accepts: Array.isArray },
  executor: executorRule,
};

function isPlain(value: unknown): boolean {
  if (Array.isArray(value)) return value.every(isPlain);
  if (!isObject(value)) return typeof value !== "function";
  return Object.getPrototypeOf(value) === Object.prototype && Object.values(value).every(isPlain);
}

/** Validation rows and the executor stay behind; an option that holds code cannot, because the results depend on it. */
export function writeQuantifier(
  { kind, options }: { readonly kind: string; readonly options: object },
  { classes, warnings }: Fitted<unknown>,
  state: Readonly<Record<string, Serialisable>>,
): Uint8Array {
  const kept = Object.entries(options)
    .filter(([name, value]) => name !== "executor" && !(name === "valSplit" && isObject(value)))
    .map(([name, value]) => [name, value instanceof Float64Array ? [...value] : value] as const);
  const code = kept.find(([, value]) => !isPlain(value));
  if (code) {
    const remedy = code[0] === "paramGrid" ? "Save its bestModel instead" : "Choose one by name";
    throw new TabwiseError(
      "INVALID_OPTION",
      `This ${kind} cannot be saved: its option ${code[0]} holds code, and a model file never does. ${remedy}.`,
    );
  }
  return writeModel({ kind, version: VERSION }, Object.fromEntries(kept), { ...state, classes, warnings });
}

interface OpenedQuantifier extends Omit<Fitted<never>, "state"> {
  readonly state: Field;
  construct<Options, Model>(build: (options: Options) => Model): Model;
}

export function readQuantifier(
  kind: string,
  bytes: Uint8Array,
  options: QuantifierLoadOptions,
): OpenedQuantifier {
  checkOptions(`${kind}.load`, options, loadRules);
  const { state, construct } = readModel({ kind, version: VERSION }, bytes);
  const classes = state.get("classes").classes();
  if (classes.length < 2) throw state.get("classes").invalid("a list of two or more classes");
  return { state, construct, classes, warnings: state.get("warnings").warnings() };
}

/** Each row's position among `classCount` classes. */
export function readLabelsField(field: Field, rows: number, classCount: number): Int32Array {
  const labels = field.integers(rows);
  if (labels.some((label) => label < 0 || label >= classCount)) throw field.invalid("a list of classes");
  return labels;
}

export function readPrevalenceField(field: Field, classCount: number): Float64Array {
  const prevalence = field.vector(classCount);
  if (!checkPrevalenceVector(prevalence)) throw field.invalid("a list of shares");
  return prevalence;
}

/** The caller's kinds, then the classifiers that this package knows. */
export function classifierKinds({ kinds }: QuantifierLoadOptions): Loadable[] {
  const known: Loadable[] = [
    ...readKinds("load", { kinds }),
    LogisticRegression,
    LinearSVC,
    LowRankLogisticRegression,
    SVMperf,
    { kind: CalibratedClassifier.kind, load: (bytes) => CalibratedClassifier.load(bytes, { kinds: known }) },
  ];
  return known;
}
