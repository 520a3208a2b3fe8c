import { match, P } from "ts-pattern";
import { Code, type Routine } from "./code.js";
import type { Block, Definition, Expression, Operation, Statement, Type } from "./syntax.js";
import type { Lanes } from "./vectors.js";

// Writes routines as C, in the words of native/operations.h. Each operation rounds as it does in WebAssembly.

const OPERATORS: Readonly<Partial<Record<Operation, string>>> = {
  ...{ add: "+", sub: "-", mul: "*", div: "/", rem: "%", and: "&", or: "|", xor: "^" },
  ...{ equals: "==", differs: "!=", below: "<", atLeast: ">=", above: ">" },
  ...{ addBits: "+", subBits: "-", shiftLeft: "<<", shiftRight: ">>" },
};

const isVector = (type: Type): boolean => type.includes("x");
const elementOf = (type: Type): Type => (type.startsWith("f32") ? "f32" : "f64");
/** The unsigned integers of a vector's lanes. */
const bitsOf = (type: Type): string => type.replace("f", "u");
const isComparison = ({ operation }: Expression): boolean => operation === "above" || operation === "differs";

function literal(type: Type, value: number): string {
  if (type === "i32") return `${value >>> 0}u`;
  if (isVector(type)) return `splat_${type}(${literal(elementOf(type), value)})`;
  const rounded = type === "f32" ? Math.fround(value) : value;
  if (Number.isNaN(rounded)) return `(${type})__builtin_nan("")`;
  const size = Number.isFinite(rounded) ? Math.abs(rounded).toExponential(17) : "__builtin_inf()";
  return `(${type})${rounded < 0 || Object.is(rounded, -0) ? "-" : ""}${size}`;
}

function write(tree: Expression): string {
  const { operation, type, numbers, operands } = tree;
  const texts = operands.map(write);
  const [a, b, c] = texts;
  const operator = OPERATORS[operation];
  const at = (stored: string): string => `AT(${stored}, ${a}, ${numbers[0]})`;
  const named = (): string => `${operation}_${type}(${texts.join(", ")})`;
  const shift = (): string => `(${a} ${operator} (${b} & 31u))`;
  const onBits = (): string => `(${type})((${bitsOf(type)})${a} ${operator} (${bitsOf(type)})${b})`;
  const onVector = isVector(type);
  return match(operation)
    .with("variable", () => `v${numbers[0]}`)
    .with("constant", () => literal(type, numbers[0]))
    .with("load", () => at(type))
    .with("loadByte", () => `(i32)${at("u8")}`)
    .with("loadShort", () => `(i32)${at("u16")}`)
    .with("broadcast", () => `splat_${type}(${at(elementOf(type))})`)
    .with("loadWidened", () => `widen_${type}(${at(type.replace("f64", "f32"))})`)
    .with("add", "sub", "mul", "div", "rem", () => `(${a} ${operator} ${b})`)
    .with(
      "equals",
      "differs",
      "below",
      "atLeast",
      "above",
      () => `(${onVector ? type : "i32"})(${a} ${operator} ${b})`,
    )
    .with("and", () => {
      if (!onVector) return `(${a} & ${b})`;
      // AVX-512 keeps a comparison in a register of its own kind, which can mask a result at no cost.
      const mask = operands[1];
      return isComparison(mask)
        ? `KEEP(${type}, ${a}, ${mask.operation}, ${mask.operands.map(write).join(", ")})`
        : onBits();
    })
    .with("or", "xor", "addBits", "subBits", () => (onVector ? onBits() : `(${a} ${operator} ${b})`))
    .with("shiftLeft", "shiftRight", () =>
      onVector ? `(${type})((${bitsOf(type)})${a} ${operator} ${b})` : shift(),
    )
    .with("select", () => (onVector ? `select_${type}(${c}, ${a}, ${b})` : `(${c} ? ${a} : ${b})`))
    .with("neg", () => `(-${a})`)
    .with("convert", () => `(${type})${a}`)
    .with("fromInt", () => (onVector ? named() : `(${type})(int)${a}`))
    .with("lane", () => `(${a})[${numbers[0]}]`)
    .with("firstInt32", () => `((u32x4)${a})[0]`)
    .with("maxInt32", () => `(${type})maxInt32((u32x4)${a}, (u32x4)${b})`)
    .with("shuffle", () => `(${type})PICK(u32x4, (f32x4)${a}, (f32x4)${b}, ${numbers.join(", ")})`)
    .with("zip", () => `PICK(${bitsOf(type)}, ${a}, ${b}, ${numbers.join(", ")})`)
    .with(P.union("mulAdd", "min", "max", "abs", "sqrt", "splat", "maskBits"), named)
    .with(P.union("trailingZeros", "toInt", "fromBits", "toBits"), named)
    .exhaustive();
}

function writeBlock(block: Block, names: readonly string[]): string {
  const writeStatement = (statement: Statement): string =>
    match(statement)
      .with({ kind: "set" }, ({ variable, value }) => `v${variable} = ${write(value)};`)
      .with(
        { kind: "store" },
        ({ type, address, offset, value }) => `AT(${type}, ${write(address)}, ${offset}) = ${write(value)};`,
      )
      .with(
        { kind: "stream" },
        ({ type, address, offset, value }) =>
          `stream_${type}((f32 *)&AT(u8, ${write(address)}, ${offset}), ${write(value)});`,
      )
      .with(
        { kind: P.union("prefetch", "hint") },
        ({ address, offset }) => `__builtin_prefetch(&AT(u8, ${write(address)}, ${offset}));`,
      )
      .with(
        { kind: "if" },
        ({ condition, body, otherwise }) =>
          `if (${write(condition)} != 0) ${writeBlock(body, names)} else ${writeBlock(otherwise, names)}`,
      )
      .with(
        { kind: "doWhile" },
        ({ condition, body }) => `do ${writeBlock(body, names)} while (${write(condition)} != 0);`,
      )
      .with(
        { kind: "call" },
        ({ callee, operands }) => `${names[callee]}(${["memory", ...operands.map(write)].join(", ")});`,
      )
      .exhaustive();
  return `{\n${block.map(writeStatement).join("\n")}\n}`;
}

/**
 * A C file with the routines and all that they call. It defines `table`, an array with an `Entry` for each routine.
 * As in WebAssembly, a variable is 0 until it is set.
 */
export function writeC(routines: readonly Routine[], lanes: Lanes, table: string): string {
  const definitions = Code.define(routines, lanes);
  // A profiler shows these.
  const names = definitions.map(({ name }, index) => `${table}_${name.replace(/\W/g, "_")}_${index}`);
  const head = ({ parameterCount }: Definition, index: number): string => {
    const parameters = Array.from({ length: parameterCount }, (_, i) => `i32 v${i}`);
    return `ROUTINE ${names[index]}(${["u8 *memory", ...parameters].join(", ")})`;
  };
  const functions = definitions.map((definition, index) => {
    const { parameterCount, variables, body } = definition;
    const locals = variables.map((type, i) => `${type} v${i} = {0};`).slice(parameterCount);
    return `${head(definition, index)} {\n${locals.join(" ")}\n${writeBlock(body, names)}\n}`;
  });
  const entries = routines.map(({ parameters }, index) => {
    const values = parameters.map((_, i) => `values[${i}]`).join(", ");
    return `static void enter${index}(u8 *memory, const i32 *values) { ${names[index]}(memory, ${values}); }`;
  });
  return [
    '#include "operations.h"',
    ...definitions.map((definition, index) => `${head(definition, index)};`),
    ...functions,
    ...entries,
    `const Entry ${table}[] = {${routines.map((_, index) => `enter${index}`).join(", ")}};\n`,
  ].join("\n");
}
