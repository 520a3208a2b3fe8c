import { TabwiseError } from "../errors.js";
import { describe } from "../messages.js";
import { isObject } from "../options.js";
import { type Catalogue, NotPortable, unknownCode } from "./carriers.js";

/**
 * A value as bytes, exactly: JSON first, then the arrays that it refers to. Equal values give equal bytes, and each large
 * array is a part by itself, so that a store can keep it once. It holds names of code, never code.
 */
export type Parcel = readonly Uint8Array[];

/** JSON's own values stand for themselves. Anything else is a list that starts with a tag. */
type Tree = null | boolean | number | string | { readonly [key: string]: Tree } | Tagged;

type Tagged =
  | readonly ["undefined"]
  | readonly ["number" | "bigint", string]
  | readonly ["date", Tree]
  | readonly ["list", readonly Tree[]]
  | readonly ["long list" | "numbers" | "carried", number]
  | readonly ["array", ArrayName, number]
  | readonly ["rows", ArrayName | "Array", number, number];

interface Contents {
  /** The carrier and the data of each object. Later ones may refer to earlier ones. */
  readonly carried: readonly (readonly [string, Tree])[];
  readonly root: Tree;
}

const ARRAYS = {
  Float64Array,
  Float32Array,
  Int32Array,
  Uint32Array,
  Int16Array,
  Uint16Array,
  Int8Array,
  Uint8Array,
} as const;
type ArrayName = keyof typeof ARRAYS;

const LONG_LIST = 256;

function arrayName(value: unknown): ArrayName | undefined {
  const name = ArrayBuffer.isView(value) && Reflect.get(value, Symbol.toStringTag);
  return name && Object.hasOwn(ARRAYS, name) ? name : undefined;
}

function isNumbers(value: unknown): value is number[] {
  if (!Array.isArray(value)) return false;
  // Not every(), which skips holes.
  for (const item of value) if (typeof item !== "number") return false;
  return true;
}

const isPlain = (value: object): boolean => [Object.prototype, null].includes(Object.getPrototypeOf(value));

/** A task runs its own parts inline, so an executor among some options stays behind. */
const isExecutor = ([key, value]: [string, unknown]): boolean =>
  key === "executor" && (value === undefined || (isObject(value) && typeof value.map === "function"));

function nameOf(value: { readonly name?: unknown }): string {
  if (typeof value === "function") return value.name ? `the function ${value.name}` : "a function";
  return typeof value.name === "string"
    ? describe(value.name)
    : `an object of class ${value.constructor?.name}`;
}

class Packer {
  /** JSON is written last, when its references are known. */
  readonly parts: (Uint8Array | readonly Tree[])[] = [];
  readonly carried: [string, Tree][] = [];
  readonly #catalogue: Catalogue;
  readonly #positions = new Map<object, number>();
  #pending: (() => Promise<void>)[] = [];

  constructor(catalogue: Catalogue) {
    this.#catalogue = catalogue;
  }

  /** The walk itself is synchronous, for speed on long lists. Carriers, which may be asynchronous, run after it. */
  async add(value: unknown): Promise<Tree> {
    const pending: (() => Promise<void>)[] = [];
    this.#pending = pending;
    const tree = this.#walk(value);
    for (const carry of pending) await carry();
    return tree;
  }

  #bytes({ buffer, byteOffset, byteLength }: ArrayBufferView): number {
    const view = new Uint8Array(buffer, byteOffset, byteLength);
    // Posting a view to a thread would copy all of its buffer.
    return this.parts.push(byteLength === buffer.byteLength ? view : view.slice());
  }

  #rows(name: ArrayName | "Array", rows: readonly ArrayLike<number>[]): Tagged {
    const lengths = Int32Array.from(rows, ({ length }) => length);
    const values = new ARRAYS[name === "Array" ? "Float64Array" : name](lengths.reduce((a, b) => a + b));
    let start = 0;
    for (const row of rows) {
      values.set(row, start);
      start += row.length;
    }
    return ["rows", name, this.#bytes(values), this.#bytes(lengths)];
  }

  #list(items: readonly unknown[]): Tagged {
    const walked = (): Tree[] => Array.from(items, (item) => this.#walk(item));
    if (items.length < LONG_LIST) return ["list", walked()];
    if (isNumbers(items)) return ["numbers", this.#bytes(Float64Array.from(items))];
    const name = arrayName(items[0]);
    const isRow = name ? (item: unknown): boolean => arrayName(item) === name : isNumbers;
    if (items.findIndex((item) => !isRow(item)) < 0) return this.#rows(name ?? "Array", items as number[][]);
    return ["long list", this.parts.push(walked())];
  }

  #object(value: object): Tree {
    // Records are the common case, and only what has a name can be known by one.
    const mayBeKnown = !isPlain(value) || "module" in value;
    const carrier = mayBeKnown && this.#catalogue.carriers.find(({ carries }) => carries(value));
    if (carrier) {
      const reference: ["carried", number] = ["carried", -1];
      this.#pending.push(async () => {
        if (!this.#positions.has(value)) {
          const tree = await this.add(await carrier.pack(value));
          this.#positions.set(value, this.carried.push([carrier.name, tree]) - 1);
        }
        reference[1] = this.#positions.get(value) as number;
      });
      return reference;
    }
    if (!isPlain(value)) throw unknownCode(nameOf(value));
    const entries = Object.entries(value).filter((entry) => !isExecutor(entry));
    // A kernel or a metric is better known by its name than by its methods'.
    if ("name" in value && entries.some(([, item]) => typeof item === "function"))
      throw unknownCode(nameOf(value));
    return Object.fromEntries(entries.map(([key, item]) => [key, this.#walk(item)]));
  }

  #walk(value: unknown): Tree {
    if (value === null || typeof value === "string" || typeof value === "boolean") return value;
    if (typeof value === "number") {
      if (Object.is(value, -0)) return ["number", "-0"];
      return Number.isFinite(value) ? value : ["number", String(value)];
    }
    if (value === undefined) return ["undefined"];
    if (typeof value === "bigint") return ["bigint", String(value)];
    if (typeof value === "symbol") throw new NotPortable("a symbol");
    if (Array.isArray(value)) return this.#list(value);
    if (value instanceof Date) return ["date", this.#walk(value.getTime())];
    const name = arrayName(value);
    return name ? ["array", name, this.#bytes(value as ArrayBufferView)] : this.#object(value);
  }
}

const toJson = (value: unknown): Uint8Array => new TextEncoder().encode(JSON.stringify(value));
const fromJson = <Value>(bytes: Uint8Array): Value => JSON.parse(new TextDecoder().decode(bytes));

/** Throws {@link NotPortable} for what no carrier takes. The parts may share memory with `value`. */
export async function pack(value: unknown, catalogue: Catalogue): Promise<Parcel> {
  const packer = new Packer(catalogue);
  try {
    const root = await packer.add(value);
    const contents: Contents = { carried: packer.carried, root };
    return [contents, ...packer.parts].map((part) => (part instanceof Uint8Array ? part : toJson(part)));
  } catch (cause) {
    if (cause instanceof RangeError) throw new NotPortable("data that is circular or too large", { cause });
    throw cause;
  }
}

/** Each part must fill its own buffer, which the result then uses. */
export async function unpack(parcel: Parcel, catalogue: Catalogue): Promise<unknown> {
  const { carried, root } = fromJson<Contents>(parcel[0]);
  const objects: unknown[] = [];
  const array = (name: ArrayName, part: number): InstanceType<(typeof ARRAYS)[ArrayName]> =>
    new ARRAYS[name](parcel[part].buffer as ArrayBuffer);

  function rows(name: ArrayName | "Array", valuePart: number, lengthPart: number): unknown[] {
    const values = array(name === "Array" ? "Float64Array" : name, valuePart);
    let end = 0;
    return Array.from(array("Int32Array", lengthPart), (length) => {
      end += length;
      if (name !== "Array") return values.slice(end - length, end);
      const row: number[] = [];
      for (let at = end - length; at < end; at++) row.push(values[at]);
      return row;
    });
  }

  function walk(tree: Tree): unknown {
    if (typeof tree !== "object" || tree === null) return tree;
    if (!Array.isArray(tree))
      return Object.fromEntries(Object.entries(tree).map(([key, item]) => [key, walk(item)]));
    // A switch, since this runs for every missing cell of a table.
    const node = tree as Tagged;
    switch (node[0]) {
      case "undefined":
        return undefined;
      case "number":
        return Number(node[1]);
      case "bigint":
        return BigInt(node[1]);
      case "date":
        return new Date(walk(node[1]) as number);
      case "list":
        return node[1].map(walk);
      case "long list":
        return fromJson<Tree[]>(parcel[node[1]]).map(walk);
      case "numbers":
        return Array.from(array("Float64Array", node[1]));
      case "array":
        return array(node[1], node[2]);
      case "rows":
        return rows(node[1], node[2], node[3]);
      case "carried":
        return objects[node[1]];
    }
  }

  for (const [name, tree] of carried) {
    const carrier = catalogue.carriers.find((known) => known.name === name);
    if (!carrier) throw new TabwiseError("UNKNOWN_NAME", `This worker does not know ${describe(name)}.`);
    objects.push(await carrier.unpack(walk(tree), catalogue));
  }
  return walk(root);
}
