import { Matrix } from "@tabwise/core";
import { breathe, type Field, stackRows, transpose, zeros } from "@tabwise/core/toolkit";
import { multiply } from "@tabwise/tensor/toolkit";
import { blocksOf, codesOf, columnCount, type Layout, takeColumns } from "./layout.js";
import type { Compute, Root } from "./root.js";

function scaleColumns({ data, rows, columns }: Matrix, scales: Float64Array): Matrix {
  const result = zeros(rows, columns);
  for (let row = 0; row < rows; row++) {
    for (let j = 0; j < columns; j++) result.data[row * columns + j] = data[row * columns + j] * scales[j];
  }
  return result;
}

/** The position of the row's largest entry among `columns`. With no positive entry, the level after the last. */
function levelOf(data: Float64Array, start: number, columns: readonly number[]): number {
  let level = columns.length;
  let largest = 0;
  for (let j = 0; j < columns.length; j++) {
    if (data[start + columns[j]] <= largest) continue;
    largest = data[start + columns[j]];
    level = j;
  }
  return level;
}

/** Writes these columns of `from`, each times its scale, as the first columns of `to`. */
function copyScaled(
  from: Matrix,
  columns: readonly number[],
  scales: Float64Array | undefined,
  to: Matrix,
): void {
  const [source, target] = [from.data, to.data];
  for (let row = 0; row < from.rows; row++) {
    const start = row * from.columns;
    const first = row * to.columns;
    for (let j = 0; j < columns.length; j++)
      target[first + j] = source[start + columns[j]] * (scales ? scales[j] : 1);
  }
}

function writeLevels(X: Matrix, columns: readonly number[], points: Matrix, column: number): void {
  for (let row = 0; row < X.rows; row++)
    points.data[row * points.columns + column] = levelOf(X.data, row * X.columns, columns);
}

/** Takes rows to the points that a backend's kernel compares, and gradients back again. */
export class Transform {
  readonly layout: Layout;
  readonly root: Root;
  /** The coordinates of each level, with zeros for an unseen one in a last row. */
  readonly categories: readonly Matrix[];

  constructor(layout: Layout, root: Root) {
    this.layout = layout;
    this.root = root;
    this.categories = layout.categories.map((category, feature) => {
      const block = root.blocks[feature + 1];
      const seen = root.diagonal
        ? scaleColumns(codesOf(category), block.data)
        : category.codes
          ? multiply(category.codes, block)
          : block;
      return stackRows(seen, zeros(1, block.columns));
    });
  }

  static read(field: Field, layout: Layout): Transform {
    const diagonal = field.get("diagonal").boolean();
    const widths = blocksOf(layout).map(({ length }) => length);
    const blocks = field
      .get("blocks")
      .list((block, i) => (diagonal ? block.matrix(1, widths[i]) : block.matrix(widths[i])));
    if (blocks.length !== widths.length || blocks.some(({ columns }, i) => columns > widths[i])) {
      throw field.invalid("a root with one block for each group of columns");
    }
    return new Transform(layout, { diagonal, blocks });
  }

  /** Points that this transform could have made. */
  readPoints(field: Field): Matrix {
    const numeric = this.root.blocks[0].columns;
    const points = field.matrix(undefined, numeric + this.categories.length);
    for (const [feature, { rows: levels }] of this.categories.entries()) {
      const isLevel = (level: number): boolean => Number.isInteger(level) && level >= 0 && level < levels;
      if (!takeColumns(points, [numeric + feature]).data.every(isLevel))
        throw field.invalid("a matrix of known levels");
    }
    return points;
  }

  async #times(rows: Matrix, block: Matrix, { backend, signal }: Compute): Promise<Matrix> {
    await breathe(signal);
    return this.root.diagonal ? scaleColumns(rows, block.data) : backend.matmul(rows, block, { signal });
  }

  /** Always a new matrix. */
  async apply(X: Matrix, compute: Compute): Promise<Matrix> {
    const { numeric, categories } = this.layout;
    const [block] = this.root.blocks;
    await breathe(compute.signal);
    const product = this.root.diagonal
      ? undefined
      : await this.#times(takeColumns(X, numeric), block, compute);
    if (product && categories.length === 0) return product;
    const width = block.columns + categories.length;
    const points = zeros(X.rows, width);
    if (product) copyScaled(product, [...new Array(block.columns).keys()], undefined, points);
    else copyScaled(X, numeric, block.data, points);
    for (const [feature, { columns }] of categories.entries())
      writeLevels(X, columns, points, block.columns + feature);
    return points;
  }

  /** The chain rule: gradients by the points' coordinates, one in each row, become gradients by the original columns. */
  async pullBack(gradients: Matrix, compute: Compute): Promise<Matrix> {
    const result = zeros(gradients.rows, columnCount(this.layout));
    let start = 0;
    for (const [index, columns] of blocksOf(this.layout).entries()) {
      const block = this.root.blocks[index];
      const coordinates = Array.from({ length: block.columns }, (_, j) => start + j);
      const own = await this.#times(
        takeColumns(gradients, coordinates),
        this.root.diagonal ? block : transpose(block),
        compute,
      );
      for (let row = 0; row < own.rows; row++) {
        for (let j = 0; j < own.columns; j++)
          result.data[row * result.columns + columns[j]] = own.data[row * own.columns + j];
      }
      start += block.columns;
    }
    return result;
  }

  /** Likewise for a sum of outer products, or for its diagonal as one row. Entries between blocks become 0. */
  async pullBackOuter(outer: Matrix, isDiagonal: boolean, compute: Compute): Promise<Matrix> {
    const once = await this.pullBack(outer, compute);
    if (isDiagonal) {
      const scales = new Float64Array(once.columns);
      for (const [index, columns] of blocksOf(this.layout).entries()) {
        for (const [j, column] of columns.entries()) scales[column] = this.root.blocks[index].data[j];
      }
      return scaleColumns(once, scales);
    }
    const { data, rows: size } = await this.pullBack(transpose(once), compute);
    const result = new Float64Array(size * size);
    for (const columns of blocksOf(this.layout)) {
      for (const i of columns)
        for (const j of columns) result[i * size + j] = (data[i * size + j] + data[j * size + i]) / 2;
    }
    return new Matrix(result, size, size);
  }
}
