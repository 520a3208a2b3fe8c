import type { Expression, Operation, StoredType, Type } from "../syntax.js";
import { type Bytes, bytesOf, signed, unsigned } from "./binary.js";

type Opcodes = Readonly<Partial<Record<Operation, number>>>;
/** For float32, and for float64. */
type OpcodePairs = Readonly<Partial<Record<Operation, readonly [number, number]>>>;

const INTEGER: Opcodes = {
  ...{ load: 0x28, loadByte: 0x2d, loadShort: 0x2f, select: 0x1b, equals: 0x46, below: 0x49, atLeast: 0x4f },
  ...{ add: 0x6a, sub: 0x6b, mul: 0x6c, div: 0x6e, rem: 0x70, and: 0x71, or: 0x72, xor: 0x73 },
  ...{ shiftLeft: 0x74, shiftRight: 0x76, trailingZeros: 0x68 },
};

const LONG: Opcodes = { load: 0x29, add: 0x7c, sub: 0x7d };

const SCALAR: OpcodePairs = {
  ...{ load: [0x2a, 0x2b], equals: [0x5b, 0x61], above: [0x5e, 0x64], atLeast: [0x60, 0x66] },
  ...{ add: [0x92, 0xa0], sub: [0x93, 0xa1], mul: [0x94, 0xa2], div: [0x95, 0xa3] },
  ...{ abs: [0x8b, 0x99], neg: [0x8c, 0x9a], sqrt: [0x91, 0x9f] },
  ...{ fromInt: [0xb2, 0xb7], convert: [0xb6, 0xbb], fromBits: [0xbe, 0xbf], toBits: [0xbc, 0xbd] },
};

const VECTOR: OpcodePairs = {
  ...{ load: [0x00, 0x00], broadcast: [0x09, 0x0a], splat: [0x13, 0x14], lane: [0x1f, 0x21] },
  ...{ add: [0xe4, 0xf0], sub: [0xe5, 0xf1], mul: [0xe6, 0xf2], div: [0xe7, 0xf3], mulAdd: [0x105, 0x107] },
  ...{ min: [0xea, 0xf6], max: [0xeb, 0xf7], abs: [0xe0, 0xec], sqrt: [0xe3, 0xef] },
  ...{
    above: [0x44, 0x4a],
    differs: [0x42, 0x48],
    and: [0x4e, 0x4e],
    or: [0x50, 0x50],
    select: [0x52, 0x52],
  },
  ...{ addBits: [0xae, 0xce], subBits: [0xb1, 0xd1], shiftLeft: [0xab, 0xcb], shiftRight: [0xad, 0xcd] },
  ...{ maxInt32: [0xb8, 0xb8], maskBits: [0xa4, 0xc4], fromInt: [0xfa, 0xfe] },
};

const LOCAL_GET = 0x20;

const simd = (opcode: number): Bytes => [0xfd, unsigned(opcode)];

/** The operand of a load or a store: no promise of alignment, and a constant offset. */
export const memoryOperand = (offset: number): Bytes => [0, unsigned(offset)];

const STORES: Readonly<Partial<Record<StoredType, number>>> = {
  i32: 0x36,
  i64: 0x37,
  f32: 0x38,
  f64: 0x39,
  u8: 0x3a,
  u16: 0x3b,
};

export const storeOpcode = (type: StoredType): Bytes => STORES[type] ?? simd(0x0b);

function constant(type: Type, value: number): Bytes {
  if (type === "i32") return [0x41, signed(value)];
  if (type === "f32") return [0x43, bytesOf(Float32Array.of(value))];
  if (type === "f64") return [0x44, bytesOf(Float64Array.of(value))];
  return [simd(0x0c), bytesOf((type === "f32x4" ? new Float32Array(4) : new Float64Array(2)).fill(value))];
}

function shuffle(picks: readonly number[]): Bytes {
  const size = 16 / picks.length;
  return [simd(0x0d), picks.map((pick) => Array.from({ length: size }, (_, byte) => size * pick + byte))];
}

function opcodeOf(operation: Operation, type: Type): Bytes {
  const isVector = type.includes("x");
  const opcode = type.startsWith("i")
    ? (type === "i32" ? INTEGER : LONG)[operation]
    : (isVector ? VECTOR : SCALAR)[operation]?.[type.startsWith("f32") ? 0 : 1];
  if (opcode === undefined) throw new TypeError(`WebAssembly has no ${operation} of ${type}.`);
  return isVector ? simd(opcode) : opcode;
}

function instruction({ operation, type, numbers }: Expression): Bytes {
  switch (operation) {
    case "variable":
      return [LOCAL_GET, unsigned(numbers[0])];
    case "constant":
      return constant(type, numbers[0]);
    case "load":
    case "loadByte":
    case "loadShort":
    case "broadcast":
      return [opcodeOf(operation, type), memoryOperand(numbers[0])];
    case "loadWidened":
      return [simd(0x5d), memoryOperand(numbers[0]), simd(0x5f)];
    case "shuffle":
    case "zip":
      return shuffle(numbers);
    case "firstInt32":
      return [simd(0x1b), 0];
    case "toInt":
      return type === "f32x4" ? simd(0xf8) : [0xfc, type === "f32" ? 0 : 2];
    default:
      return [opcodeOf(operation, type), numbers];
  }
}

/** The instructions that leave the expression's value on the stack. */
export const evaluate = (tree: Expression): Bytes => [tree.operands.map(evaluate), instruction(tree)];
