import { Int, type IntLike, int, loadReal, type Real, type Value } from "./scalars.js";
import {
  type Block,
  type Definition,
  expression,
  type Statement,
  type StoredType,
  type Type,
} from "./syntax.js";
import type { Lanes } from "./vectors.js";

/** A function in WebAssembly or C, as the TypeScript that writes it. Its parameters are integers and addresses. */
export interface Routine<Parameter extends string = string> {
  /** Routines of one name are taken to be the same, so a name includes whatever its code depends on. */
  readonly name: string;
  readonly parameters: readonly Parameter[];
  /** Whether its vectors are the processor's widest, rather than 128 bits. */
  readonly isWide?: boolean;
  emit(code: Code, parameters: Readonly<Record<Parameter, Int>>): void;
}

export function routine<const Parameter extends string>(
  name: string,
  parameters: readonly Parameter[],
  emit: (code: Code, parameters: Readonly<Record<Parameter, Int>>) => void,
): Routine<Parameter> {
  return { name, parameters, emit };
}

/** A routine for vectors of any width. It must round alike at all of them, so no sum's order may follow the lanes. */
export function wideRoutine<const Parameter extends string>(
  name: string,
  parameters: readonly Parameter[],
  emit: (code: Code, parameters: Readonly<Record<Parameter, Int>>) => void,
): Routine<Parameter> {
  return { name, parameters, emit, isWide: true };
}

/** `[make(0), …, make(count - 1)]`. Emitting inside `make` unrolls a loop. */
export function times<T>(count: number, make: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

/** The body of one function, while it is written. Each method appends statements. */
export class Code {
  /** The precision and the vectors that the function works in. */
  readonly lanes: Lanes;
  readonly #link: (callee: Routine) => number;
  readonly #variables: Type[] = [];
  readonly #indexes = new Map<Value, number>();
  #statements: Statement[] = [];

  private constructor(lanes: Lanes, link: (callee: Routine) => number) {
    this.lanes = lanes;
    this.#link = link;
  }

  /** The functions of `entries`, in that order, and then of all that they call. */
  static define(entries: readonly Routine[], lanes: Lanes): Definition[] {
    const routines = [...entries];
    const link = (callee: Routine): number => {
      const index = routines.findIndex(({ name }) => name === callee.name);
      return index >= 0 ? index : routines.push(callee) - 1;
    };
    const definitions: Definition[] = [];
    for (const each of routines)
      definitions.push(new Code(each.isWide ? lanes : lanes.narrow, link).#write(each));
    return definitions;
  }

  #write({ name, parameters, emit }: Routine): Definition {
    emit(this, Object.fromEntries(parameters.map((parameter) => [parameter, this.#declare(int(0))])));
    return { name, parameterCount: parameters.length, variables: this.#variables, body: this.#statements };
  }

  #declare<T extends Value>(model: T): T {
    const index = this.#variables.push(model.type) - 1;
    const variable = model.like(expression("variable", model.type, [], [index])) as T;
    this.#indexes.set(variable, index);
    return variable;
  }

  #block(emit?: () => void): Block {
    const outer = this.#statements;
    const inner: Statement[] = [];
    this.#statements = inner;
    emit?.();
    this.#statements = outer;
    return inner;
  }

  /** A new variable. */
  let(value: IntLike): Int;
  let<T extends Value>(value: T): T;
  let(value: Value | number): Value {
    const initial = typeof value === "number" ? int(value) : value;
    const variable = this.#declare(initial);
    this.set(variable, initial);
    return variable;
  }

  set<T extends Value>(variable: T, value: T): void {
    const index = this.#indexes.get(variable);
    if (index === undefined) throw new TypeError("Only a variable of this function can be set.");
    this.#statements.push({ kind: "set", variable: index, value: value.tree });
  }

  advance(variable: Int, by: IntLike): void {
    this.set(variable, variable.add(by));
  }

  /** The address of element `index`, in the module's precision. */
  at(address: Int, index: IntLike): Int {
    return address.step(index, this.lanes.elementBytes);
  }

  /** The number at `address`, in the module's precision. */
  load(address: Int, offset = 0): Real {
    return loadReal(address, this.lanes.precision, offset);
  }

  #store(type: StoredType, address: Int, value: Value, offset: number): void {
    this.#statements.push({ kind: "store", type, address: address.tree, offset, value: value.tree });
  }

  store(address: Int, value: Value, offset = 0): void {
    this.#store(value.type, address, value, offset);
  }

  storeByte(address: Int, value: IntLike, offset = 0): void {
    this.#store("u8", address, int(value), offset);
  }

  storeShort(address: Int, value: IntLike, offset = 0): void {
    this.#store("u16", address, int(value), offset);
  }

  /** Stores a float32 vector past the caches, where the processor can. The address is a multiple of the vector's size. */
  stream(address: Int, value: Value, offset = 0): void {
    this.#statements.push({
      kind: "stream",
      type: value.type,
      address: address.tree,
      offset,
      value: value.tree,
    });
  }

  /** A `prefetch` of any address, which WebAssembly leaves out. */
  hint(address: Int, offset = 0): void {
    this.#statements.push({ kind: "hint", address: address.tree, offset });
  }

  /** Brings a line into the cache. WebAssembly can only load it, so it must lie inside the memory. */
  prefetch(address: Int, offset = 0): void {
    this.#statements.push({ kind: "prefetch", address: address.tree, offset });
  }

  when(condition: Int, body: () => void, otherwise?: () => void): void {
    const branches = { body: this.#block(body), otherwise: this.#block(otherwise) };
    this.#statements.push({ kind: "if", condition: condition.tree, ...branches });
  }

  while(condition: Int, body: () => void): void {
    // Tested at the bottom, which makes it one branch a round.
    this.when(condition, () => {
      const block = this.#block(body);
      this.#statements.push({ kind: "doWhile", condition: condition.tree, body: block });
    });
  }

  /** `for (index = start; index < end; index += step)`, with `end` computed once. */
  for(start: IntLike, end: IntLike, step: IntLike, body: (index: Int) => void): void {
    const index = this.let(start);
    const limit = end instanceof Int ? this.let(end) : end;
    this.while(index.below(limit), () => {
      body(index);
      this.advance(index, step);
    });
  }

  call<Parameter extends string>(
    callee: Routine<Parameter>,
    values: Readonly<Record<NoInfer<Parameter>, IntLike>>,
  ): void {
    const operands = callee.parameters.map((parameter) => int(values[parameter]).tree);
    this.#statements.push({ kind: "call", callee: this.#link(callee), operands });
  }
}
