import { TabwiseError } from "../errors.js";
import { isMatrix } from "../matrix.js";
import { describe } from "../messages.js";
import { isObject } from "../options.js";
import { damaged, parseJson, readContainer, writeContainer } from "./container.js";
import { Field } from "./field.js";
import { ARRAY_TYPES, type Dtype, type Serialisable, type StoredArray, type Tensor } from "./serialisable.js";

/** A kind of saved object, and the newest version of its format. */
export interface ModelFormat {
  readonly kind: string;
  readonly version: number;
}

interface OpenedModel {
  /** The version that the file was written in, for migrations. */
  readonly version: number;
  readonly state: Field;
  /** Builds an estimator from the saved options. Options that it refuses mean a damaged file. */
  construct<Options, Model>(build: (options: Options) => Model): Model;
}

function notFinite(path: string, value: number): TabwiseError {
  return new TabwiseError("NON_FINITE", `The model cannot be saved: ${path} is ${value}.`);
}

function tensorOf(array: StoredArray, shape: number[], path: string): Tensor {
  const dtypes = Object.keys(ARRAY_TYPES) as Dtype[];
  const dtype = dtypes.find((name) => array instanceof ARRAY_TYPES[name]);
  if (!dtype)
    throw new TabwiseError("INVALID_INPUT", `A model file cannot hold a ${array.constructor.name}.`);
  // Loading would refuse it, and by then the fitted model is gone.
  for (let i = 0; dtype === "F64" && i < array.length; i++) {
    if (!Number.isFinite(array[i])) throw notFinite(`${path}.${i}`, array[i]);
  }
  return { dtype, shape, bytes: new Uint8Array(array.buffer, array.byteOffset, array.byteLength) };
}

/** Moves the arrays of `value` into `tensors`, each under its path, and leaves references to them. */
function extractArrays(value: Serialisable, path: string, tensors: Map<string, Tensor>): unknown {
  if (isMatrix(value) || ArrayBuffer.isView(value)) {
    const tensor = isMatrix(value)
      ? tensorOf(value.data, [value.rows, value.columns], path)
      : tensorOf(value, [value.length], path);
    tensors.set(path, tensor);
    return { $array: path };
  }
  if (typeof value === "number" && !Number.isFinite(value)) throw notFinite(path, value);
  if (typeof value !== "object" || value === null) return value;
  const entries = Object.entries(value).map(([key, item]) => [
    key,
    extractArrays(item, `${path}.${key}`, tensors),
  ]);
  return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
}

/** `options` must be plain JSON, without the run-time ones. */
export function writeModel({ kind, version }: ModelFormat, options: object, state: Serialisable): Uint8Array {
  const tensors = new Map<string, Tensor>();
  const metadata = {
    format: "tabwise",
    kind,
    version: String(version),
    options: JSON.stringify(options),
    state: JSON.stringify(extractArrays(state, "state", tensors)),
  };
  return writeContainer(metadata, tensors);
}

/** The same file with one more entry in its state, which the kind's own `load` passes over. */
export function extendModel(bytes: Uint8Array, name: string, entry: Serialisable): Uint8Array {
  const { metadata, verify } = readContainer(bytes);
  const tensors = new Map(verify());
  const { checksum: _, state, ...rest } = metadata as Record<string, string>;
  const extended = { ...JSON.parse(state), [name]: extractArrays(entry, `state.${name}`, tensors) };
  return writeContainer({ ...rest, state: JSON.stringify(extended) }, tensors);
}

function kindOf({ kind }: Readonly<Record<string, unknown>>): string {
  if (typeof kind !== "string") throw damaged("its header names no kind of model");
  return kind;
}

/** The name of the class whose `load` opens these bytes, such as "XRFMClassifier". */
export function modelKind(bytes: Uint8Array): string {
  return kindOf(readContainer(bytes).metadata);
}

export function readModel(format: ModelFormat, bytes: Uint8Array): OpenedModel {
  const { metadata, verify } = readContainer(bytes);
  const kind = kindOf(metadata);
  const version = typeof metadata.version === "string" ? Number(metadata.version) : Number.NaN;
  // Before the checksum, which a later format may compute in another way.
  if (kind === format.kind && version > format.version) {
    throw new TabwiseError(
      "NEWER_MODEL",
      `This ${kind} was saved in format version ${version}, which is newer than this release reads (${format.version}). Upgrade Tabwise to open it.`,
    );
  }
  const tensors = verify();
  if (kind !== format.kind) {
    throw new TabwiseError(
      "WRONG_MODEL_KIND",
      `This file holds a model of kind ${describe(kind)}, not ${describe(format.kind)}. Open it with that class's load().`,
    );
  }
  if (!Number.isInteger(version) || version < 1) throw damaged("its format version is not valid");
  const options = parseJson("options", metadata.options);
  if (!isObject(options)) throw damaged("its options cannot be read");
  return {
    version,
    state: new Field(parseJson("state", metadata.state), "state", tensors),
    construct<Options, Model>(build: (options: Options) => Model): Model {
      try {
        return build(options as Options);
      } catch (cause) {
        if (!(cause instanceof TabwiseError)) throw cause;
        if (cause.code === "INVALID_OPTION")
          throw damaged(`it has an illegal option (${cause.message})`, cause);
        if (cause.code !== "UNKNOWN_NAME") throw cause;
        throw new TabwiseError(
          "NEWER_MODEL",
          `This ${kind} uses something that this release lacks, so it may be from a newer one. ${cause.message}`,
          { cause },
        );
      }
    },
  };
}
