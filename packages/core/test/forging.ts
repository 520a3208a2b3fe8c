import type { Rng } from "../src/index.js";
import { isModelFile, readContainer, writeContainer } from "../src/model-file/container.js";
import { ARRAY_TYPES } from "../src/model-file/serialisable.js";
import { pick } from "./fuzzing.js";

// Model files whose contents are wrong and whose checksum is right, so that they reach each kind's own checks.

const NUMBERS = [0, 1, -1, 2, 3, 0.5, 1e-300, 1e300, 65_536, 1e8, 2 ** 31 - 1, 2 ** 32, 2 ** 53 - 1];
const VALUES = [...NUMBERS, null, true, false, "", "x", "__proto__", [], [0], [[]], {}, { toString: 0 }];

/** Each container with each of its keys. */
function placesIn(value) {
  if (typeof value !== "object" || value === null) return [];
  return Object.keys(value).flatMap((key) => [[value, key], ...placesIn(value[key])]);
}

function forgedJson(text: string, rng: Rng): string {
  const root = [JSON.parse(text)];
  const places = placesIn(root);
  const [holder, key] = pick(rng, places);
  const [value, change] = [holder[key], rng.integer(8)];
  if (change === 0 && holder !== root) {
    if (Array.isArray(holder)) holder.splice(Number(key), 1);
    else delete holder[key];
  } else if (change === 1) {
    const [other, otherKey] = pick(rng, places);
    holder[key] = structuredClone(other[otherKey]);
  } else if (change < 4) holder[key] = pick(rng, VALUES);
  else if (typeof value === "number") holder[key] = pick(rng, [...NUMBERS, value + 1, value - 1, -value]);
  else if (typeof value === "boolean") holder[key] = !value;
  else if (Array.isArray(value)) holder[key] = pick(rng, [[], value.slice(1), [...value, ...value]]);
  else if (typeof value === "string" && /^\{".*\}$/.test(value)) holder[key] = forgedJson(value, rng);
  else holder[key] = pick(rng, VALUES);
  return JSON.stringify(root[0]);
}

function forgedTensor({ dtype, shape, bytes }, rng: Rng) {
  if (isModelFile(bytes)) {
    const inner = forged(bytes, rng);
    return { dtype, shape: [inner.length], bytes: inner };
  }
  const Type = ARRAY_TYPES[dtype];
  const values = new Type(bytes.slice().buffer);
  if (rng.integer(2) === 0) {
    values[rng.integer(values.length)] = pick(rng, [...NUMBERS, Number.NaN]);
    return { dtype, shape, bytes: new Uint8Array(values.buffer) };
  }
  const axis = rng.integer(shape.length);
  const sizes = pick(rng, [
    shape.with(axis, Math.max(0, shape[axis] - 1)),
    shape.with(axis, shape[axis] + 1),
    shape.with(axis, 0),
    shape.map(() => 2 ** 40).with(axis, 0),
    shape.toReversed(),
  ]);
  const length = sizes.reduce((product, size) => product * size);
  const resized = Type.from({ length }, (_, i) => values[i % values.length] ?? 0);
  return { dtype, shape: sizes, bytes: new Uint8Array(resized.buffer) };
}

/** A copy with a change to the options, the state, an array, or a file inside it. */
export function forged(bytes: Uint8Array, rng: Rng): Uint8Array {
  const container = readContainer(bytes);
  const metadata = { ...container.metadata };
  const tensors = new Map(container.verify());
  const part = pick(rng, ["options", "state", "state", tensors.size > 0 ? "array" : "state"]);
  if (part === "array") {
    const [name, tensor] = pick(rng, [...tensors]);
    tensors.set(name, forgedTensor(tensor, rng));
  } else metadata[part] = forgedJson(metadata[part], rng);
  return writeContainer(metadata, tensors);
}
