import type { Matrix } from "@tabwise/core";
import { zeros } from "@tabwise/core/toolkit";

export function oneHot(labels: ArrayLike<number>, classCount: number): Matrix {
  const result = zeros(labels.length, classCount);
  for (let row = 0; row < labels.length; row++) result.data[row * classCount + labels[row]] = 1;
  return result;
}
