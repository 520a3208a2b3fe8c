import type { TabwiseError } from "../errors.js";
import { isLabel, type Label } from "../labels.js";
import { Matrix } from "../matrix.js";
import { isObject } from "../options.js";
import type { Warning } from "../progress.js";
import { damaged, nestedCopy } from "./container.js";
import type { Dtype, Tensor } from "./serialisable.js";

/** An empty array takes no bytes, so the file's length does not bound its other side. */
const LONGEST_EMPTY_SIDE = 2 ** 20;

/** A place in a loaded model's state. Each accessor checks what it returns, so a loader never trusts the file. */
export class Field {
  readonly #value: unknown;
  readonly #path: string;
  readonly #tensors: ReadonlyMap<string, Tensor>;

  constructor(value: unknown, path: string, tensors: ReadonlyMap<string, Tensor>) {
    this.#value = value;
    this.#path = path;
    this.#tensors = tensors;
  }

  /** The error for a value that is not `expected`. */
  invalid(expected: string): TabwiseError {
    return damaged(`${this.#path} is not ${expected}`);
  }

  #expect<T>(holds: boolean, expected: string): T {
    if (!holds) throw this.invalid(expected);
    return this.#value as T;
  }

  get(key: string): Field {
    const record = this.#expect<Record<string, unknown>>(isObject(this.#value), "an object");
    return new Field(
      Object.hasOwn(record, key) ? record[key] : undefined,
      `${this.#path}.${key}`,
      this.#tensors,
    );
  }

  /** Undefined if the value is absent or null. */
  optional(): Field | undefined {
    return this.#value === undefined || this.#value === null ? undefined : this;
  }

  list<T>(read: (item: Field, index: number) => T): T[] {
    const items = this.#expect<unknown[]>(Array.isArray(this.#value), "a list");
    return items.map((item, index) => read(new Field(item, `${this.#path}.${index}`, this.#tensors), index));
  }

  string(): string {
    return this.#expect(typeof this.#value === "string", "text");
  }

  oneOf<const Name extends string>(names: readonly Name[]): Name {
    return this.#expect(names.includes(this.#value as Name), `one of ${names.join(", ")}`);
  }

  boolean(): boolean {
    return this.#expect(typeof this.#value === "boolean", "true or false");
  }

  number(): number {
    return this.#expect(Number.isFinite(this.#value), "a finite number");
  }

  positive(): number {
    return this.#expect(this.number() > 0, "positive");
  }

  integer(least = 0, most: number = Number.MAX_SAFE_INTEGER): number {
    const value = this.number();
    return this.#expect(
      Number.isInteger(value) && value >= least && value <= most,
      `an integer from ${least} to ${most}`,
    );
  }

  /** Distinct labels of one type. */
  classes(): Label[] {
    const labels = this.list((item) => item.#expect<Label>(isLabel(item.#value), "a label"));
    const valid =
      new Set(labels).size === labels.length && labels.every((label) => typeof label === typeof labels[0]);
    if (!valid || labels.length === 0) throw this.invalid("a list of classes");
    return labels;
  }

  warnings(): Warning[] {
    return this.list((item) => {
      const facts = {
        column: item.get("column").optional()?.string(),
        columns: item
          .get("columns")
          .optional()
          ?.list((name) => name.string()),
        count: item.get("count").optional()?.number(),
        total: item.get("total").optional()?.number(),
      };
      return {
        code: item.get("code").string(),
        message: item.get("message").string(),
        ...Object.fromEntries(Object.entries(facts).filter(([, fact]) => fact !== undefined)),
      };
    });
  }

  /** Undefined sizes may be anything. */
  #tensor(dtype: Dtype, sizes: readonly (number | undefined)[]): Tensor {
    // An array serves only the place that it is named after, so that a small file cannot ask for endless copies.
    const tensor = this.get("$array").string() === this.#path ? this.#tensors.get(this.#path) : undefined;
    const fits = ({ shape, bytes }: Tensor): boolean =>
      shape.length === sizes.length &&
      sizes.every((size, axis) =>
        size === undefined ? bytes.length > 0 || shape[axis] <= LONGEST_EMPTY_SIDE : size === shape[axis],
      );
    if (tensor?.dtype !== dtype || !fits(tensor)) {
      throw this.invalid(`an ${dtype} array of shape ${sizes.map((size) => size ?? "any").join(" × ")}`);
    }
    return tensor;
  }

  /** A copy, as all arrays are, so that the model does not depend on the caller's bytes. */
  #finite({ bytes }: Tensor): Float64Array {
    const values = new Float64Array(bytes.slice().buffer);
    for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) throw this.invalid("finite");
    return values;
  }

  vector(length?: number): Float64Array {
    return this.#finite(this.#tensor("F64", [length]));
  }

  matrix(rows?: number, columns?: number): Matrix {
    const tensor = this.#tensor("F64", [rows, columns]);
    return new Matrix(this.#finite(tensor), tensor.shape[0], tensor.shape[1]);
  }

  integers(length?: number): Int32Array {
    return new Int32Array(this.#tensor("I32", [length]).bytes.slice().buffer);
  }

  /** Such as another model's file. */
  bytes(): Uint8Array {
    return nestedCopy(this.#tensor("U8", [undefined]).bytes);
  }
}
