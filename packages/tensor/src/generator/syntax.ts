// What a routine is made of, before it is written out as WebAssembly or as C.

export type Precision = "single" | "double";

/** WebAssembly's names. A vector's ends in its count of lanes. */
export type Type = "i32" | "i64" | "f32" | "f64" | `${"f32" | "f64"}x${number}`;

type Arithmetic = "add" | "sub" | "mul" | "div" | "rem" | "mulAdd" | "min" | "max" | "abs" | "neg" | "sqrt";
type Comparison = "equals" | "differs" | "below" | "atLeast" | "above";
type Bitwise = "and" | "or" | "xor" | "shiftLeft" | "shiftRight" | "trailingZeros" | "addBits" | "subBits";
type Conversion = "fromInt" | "toInt" | "convert" | "fromBits" | "toBits";
type Load = "load" | "loadByte" | "loadShort" | "broadcast" | "loadWidened";
type AcrossLanes = "splat" | "lane" | "shuffle" | "zip" | "maskBits" | "maxInt32" | "firstInt32";

export type Operation =
  | ("variable" | "constant" | "select")
  | (Arithmetic | Comparison | Bitwise | Conversion | Load | AcrossLanes);

export interface Expression {
  readonly operation: Operation;
  /** The type that the operation works on. A comparison of scalars, for one, gives an integer. */
  readonly type: Type;
  readonly operands: readonly Expression[];
  /** Known when the code is written: a variable's index, a constant, a load's offset, or lanes to pick. */
  readonly numbers: readonly number[];
}

export function expression(
  operation: Operation,
  type: Type,
  operands: readonly Expression[],
  numbers: readonly number[] = [],
): Expression {
  return { operation, type, operands, numbers };
}

export type StoredType = Type | "u8" | "u16";

export type Statement =
  | { readonly kind: "set"; readonly variable: number; readonly value: Expression }
  | {
      readonly kind: "store" | "stream";
      readonly type: StoredType;
      readonly address: Expression;
      readonly offset: number;
      readonly value: Expression;
    }
  | { readonly kind: "prefetch" | "hint"; readonly address: Expression; readonly offset: number }
  | { readonly kind: "if"; readonly condition: Expression; readonly body: Block; readonly otherwise: Block }
  | { readonly kind: "doWhile"; readonly condition: Expression; readonly body: Block }
  | { readonly kind: "call"; readonly callee: number; readonly operands: readonly Expression[] };

export type Block = readonly Statement[];

/** A function that returns nothing. Its first variables are its parameters, which are integers. */
export interface Definition {
  readonly name: string;
  readonly parameterCount: number;
  readonly variables: readonly Type[];
  readonly body: Block;
}
