import { type Label, TabwiseError } from "@tabwise/core";
import { describe, describeList, isObject, plural, unknownName } from "@tabwise/core/toolkit";
import { type ElementType, type ForeignPort, type Outline, outlineOf } from "@tabwise/tensor/toolkit/onnx";

const HOW_TO_EXPORT =
  "From scikit-learn, export a classifier with: skl2onnx.to_onnx(model, X[:1].astype(numpy.float32)).SerializeToString()";

/** A few bytes can claim any width, and the classes are listed from it. */
const MOST_CLASSES = 100_000;

export const unusable = (problem: string): TabwiseError =>
  new TabwiseError("INVALID_FILE", `OnnxClassifier: ${problem} ${HOW_TO_EXPORT}`);

export interface Input {
  readonly name: string;
  readonly type: ElementType;
  /** The columns that it takes. Absent if any number will do. */
  readonly width?: number;
  /** Whether it is one value for each row, with no axis for columns. */
  readonly isVector: boolean;
}

/** How a model is called, and what its results mean. */
export interface Signature {
  readonly inputs: readonly Input[];
  /** The output with a score for each class, or the one score of the second class. */
  readonly scores: string;
  /** Whether `scores` is an inner value, which has to be made an output. */
  readonly isHidden: boolean;
  /** The output with each row's label, and the value that it has for each column of the scores. */
  readonly label?: { readonly name: string; readonly values: readonly Label[] };
  /** The label of each column of the scores. */
  readonly classes: readonly Label[];
}

interface Hints {
  readonly classes?: readonly Label[];
  readonly output?: string;
}

function readInput(
  { name, type, shape = ["rows", "columns"] }: ForeignPort,
  _: number,
  all: readonly ForeignPort[],
): Input {
  const what = `its input ${describe(name)}`;
  if (!type)
    throw unusable(`${what} is not a tensor of float32, float64, int32, int64, booleans or strings.`);
  if (shape.length !== 1 && shape.length !== 2)
    throw unusable(`${what} has ${plural(shape.length, "dimension")}, but a table has rows and columns.`);
  const [rows, columns = 1] = shape;
  if (typeof rows === "number")
    throw unusable(`${what} takes exactly ${plural(rows, "row")}. Leave the first dimension open, as None.`);
  if (typeof columns !== "number" && all.length > 1)
    throw unusable(`${what} does not say how many columns it takes.`);
  return {
    name,
    type,
    width: typeof columns === "number" ? columns : undefined,
    isVector: shape.length === 1,
  };
}

/** Operators that pass labels on unchanged. */
const RELAYS = ["Identity", "Cast", "Reshape", "Squeeze", "Flatten"];
const LONGEST_RELAY = 100;

/** Follows a value back to where it is made. */
function sourceOf(outline: Outline, name: string): ReturnType<Outline["producer"]> {
  let node = outline.producer(name);
  for (let step = 0; node && RELAYS.includes(node.operator) && step < LONGEST_RELAY; step++)
    node = outline.producer(node.inputs[0]);
  return node;
}

/** The list that a value's labels are drawn from. Only that counts: the members of an ensemble have lists of their own. */
function labelsBehind(outline: Outline, name: string): readonly Label[] | undefined {
  const node = sourceOf(outline, name);
  if (node?.operator === "ArrayFeatureExtractor" || node?.operator === "Gather")
    return outline.constant(node.inputs[0]);
  return node?.list("classlabels_strings", "classlabels_ints", "classlabels_int64s");
}

/** Those that `toOnnx` notes, which keep booleans and fractions. */
function notedClasses({ metadata }: Outline): readonly Label[] | undefined {
  const noted: unknown = JSON.parse(metadata.get("tabwise") ?? "{}");
  return isObject(noted) && Array.isArray(noted.classes) ? noted.classes : undefined;
}

function findScores(outline: Outline, wanted?: string): ForeignPort & { readonly isHidden: boolean } {
  const candidates = outline.outputs.flatMap((port) => {
    if (port.type === "float32" || port.type === "float64")
      return [{ port, scores: { ...port, isHidden: false } }];
    // skl2onnx ends in a dictionary for each row by default, which onnxruntime-node cannot return.
    const node = outline.producer(port.name);
    const name = node?.operator === "ZipMap" ? node.inputs[0] : undefined;
    return name ? [{ port, scores: { name, isHidden: true } }] : [];
  });
  const names = candidates.map(({ port }) => port.name);
  if (names.length === 0)
    throw unusable(
      `none of its outputs (${describeList(outline.outputs.map(({ name }) => name))}) holds scores for the classes.`,
    );
  if (wanted !== undefined && !names.includes(wanted))
    throw unknownName("output", wanted, names, "INVALID_OPTION");
  const chosen = names.length === 1 ? 0 : names.indexOf(wanted ?? "probabilities");
  if (chosen >= 0) return candidates[chosen].scores;
  throw new TabwiseError(
    "INVALID_OPTION",
    `OnnxClassifier: pass output, to say which of ${describeList(names)} holds the classes' scores.`,
  );
}

function signatureOf(outline: Outline, hints: Hints): Signature {
  const inputs = outline.inputs.map(readInput);
  if (inputs.length === 0) throw unusable("the model has no inputs.");
  if (new Set(inputs.map(({ name }) => name)).size < inputs.length)
    throw unusable("two of its inputs have one name.");
  const { name: scores, isHidden, shape } = findScores(outline, hints.output);
  const what = `its output ${describe(scores)}`;
  if (shape && shape.length > 2)
    throw unusable(
      `${what} has ${shape.length} dimensions, but scores have a row for each row and a column for each class.`,
    );
  const width = shape?.length === 1 ? 1 : shape?.[1];
  if (typeof width === "number" && width > MOST_CLASSES)
    throw unusable(`${what} has ${width} columns, but there can be at most ${MOST_CLASSES} classes.`);

  const labelPort = outline.outputs.find(
    ({ type }) => type === "string" || type === "int64" || type === "int32",
  );
  const values = labelPort && labelsBehind(outline, labelPort.name);
  const own = notedClasses(outline) ?? values;
  const isIndexed = !labelPort && typeof width === "number" && width > 1;
  const classes = hints.classes ?? own ?? (isIndexed ? [...new Array(width).keys()] : undefined);
  if (!classes && width === 1)
    throw unusable(
      `${what} is one number for each row, as from a regressor. If it scores the second of two classes, pass both as classes.`,
    );
  if (!classes)
    throw new TabwiseError(
      "INVALID_OPTION",
      `OnnxClassifier: the model does not name its classes. Pass classes, with the label of each column of ${describe(scores)}.`,
    );
  const count = own?.length ?? (typeof width === "number" ? Math.max(2, width) : classes.length);
  if (classes.length !== count)
    throw new TabwiseError(
      "INVALID_OPTION",
      `OnnxClassifier: classes has ${plural(classes.length, "label")}, but the model has ${count} classes.`,
    );
  if (values && values.length !== count)
    throw unusable(`it names ${count} classes, but its labels are drawn from ${values.length}.`);
  if (count < 2 || new Set(classes).size < count)
    throw unusable(`its classes are ${describeList(classes)}, but it needs two or more different ones.`);
  return {
    inputs,
    scores,
    isHidden,
    classes,
    label: labelPort && values && { name: labelPort.name, values },
  };
}

export function readSignature(model: Uint8Array, hints: Hints): Signature {
  try {
    return signatureOf(outlineOf(model), hints);
  } catch (error) {
    if (error instanceof TabwiseError) throw error;
    throw unusable("these bytes are not an ONNX model, or are only a part of one.");
  }
}
