import { readFileSync } from "node:fs";
import { type Matrix, Rng } from "@tabwise/core";
import { encodeModel, Graph } from "@tabwise/tensor/toolkit/onnx";
import { LinearSVC, LogisticRegression, LowRankLogisticRegression } from "../src/index.js";

export const MODELS = { LogisticRegression, LinearSVC, LowRankLogisticRegression };

export const fixture = (name: string) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));

type Numbers = Matrix | ArrayLike<number> | number[][];

const flat = (values: Numbers) =>
  ("data" in values ? Array.from(values.data) : Array.from(values as number[]).flat()) as number[];

/** The largest difference between two lists of one length. */
export function gap(a: Numbers, b: Numbers) {
  const [first, second] = [flat(a), flat(b)];
  if (first.length !== second.length) throw new Error(`${first.length} values against ${second.length}`);
  return first.reduce((most, value, i) => Math.max(most, Math.abs(value - second[i])), 0);
}

/** Class k is shifted along column k. */
export function blobs(rows: number, columns: number, classes: number, seed = 0) {
  const rng = new Rng(seed);
  const y = Array.from({ length: rows }, (_, row) => row % classes);
  const X = y.map((label) =>
    Array.from({ length: columns }, (_, j) => rng.normal() + (j === label ? 1.5 : 0)),
  );
  return { X, y };
}

/** A model as PyTorch would write it: one output, which is `emit` of the input, and no labels. */
export function bare(shape, emit = (x) => ({ y: { value: x, shape } }), type = "float32") {
  const graph = new Graph();
  return encodeModel(graph.finish("bare", emit(graph.input("x", type, shape))));
}
