import { Code, type Routine } from "../code.js";
import type { Block, Statement, Type } from "../syntax.js";
import type { Lanes } from "../vectors.js";
import { type Bytes, encodeModule, F32, F64, I32, I64, unsigned, V128 } from "./binary.js";
import { evaluate, memoryOperand, storeOpcode } from "./instructions.js";

const LOOP = [0x03, 0x40];
const IF = [0x04, 0x40];
const ELSE = 0x05;
const END = 0x0b;
const BRANCH_IF = 0x0d;
const CALL = 0x10;
const DROP = 0x1a;
const LOCAL_SET = 0x21;
const LOAD_BYTE = 0x2d;

const SCALAR_TYPES: Readonly<Partial<Record<Type, number>>> = { i32: I32, i64: I64, f32: F32, f64: F64 };

function encodeStatement(statement: Statement): Bytes {
  switch (statement.kind) {
    case "set":
      return [evaluate(statement.value), LOCAL_SET, unsigned(statement.variable)];
    case "store":
    case "stream": {
      const { address, value, type, offset } = statement;
      return [evaluate(address), evaluate(value), storeOpcode(type), memoryOperand(offset)];
    }
    case "hint":
      return [];
    case "prefetch":
      // A load may trap, so it is kept although its value is not used.
      return [evaluate(statement.address), LOAD_BYTE, memoryOperand(statement.offset), DROP];
    case "if": {
      const { condition, body, otherwise } = statement;
      return [
        evaluate(condition),
        IF,
        encode(body),
        otherwise.length > 0 ? [ELSE, encode(otherwise)] : [],
        END,
      ];
    }
    case "doWhile":
      return [LOOP, encode(statement.body), evaluate(statement.condition), BRANCH_IF, 0, END];
    case "call":
      return [statement.operands.map(evaluate), CALL, unsigned(statement.callee)];
  }
}

const encode = (block: Block): Bytes => block.map(encodeStatement);

/** Builds a WebAssembly module from `exported`, each under its key, and all that they call. */
export function assemble(
  exported: Readonly<Record<string, Routine>>,
  lanes: Lanes,
  sharedMemory: boolean,
): Uint8Array<ArrayBuffer> {
  const functions = Code.define(Object.values(exported), lanes).map(
    ({ name, parameterCount, variables, body }) => ({
      name,
      parameterCount,
      localTypes: variables.slice(parameterCount).map((type) => SCALAR_TYPES[type] ?? V128),
      code: encode(body),
    }),
  );
  return encodeModule(functions, Object.keys(exported), sharedMemory);
}
