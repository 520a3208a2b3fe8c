import { fileURLToPath } from "node:url";
import ts from "typescript";
import { expect, test } from "vitest";
import { train } from "../src/index.js";
import { customers, dailySales } from "./tables.js";

const days = dailySales(60);
const rows = customers(60).map((row, at) => ({ ...row, 'since "when"': days[at].date, paid: at % 3 === 0 }));
const predictor = await train(rows, { target: "churned", tune: false });

/** The lines of `source` that do not compile, against the built declarations. */
function failingLines(source: string) {
  const name = fileURLToPath(new URL("program.ts", import.meta.url)).replaceAll("\\", "/");
  const options = {
    strict: true,
    skipLibCheck: true,
    types: [],
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2023,
  };
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (path) => (path === name ? source : readFile(path));
  const program = ts.createProgram([name], options, host);
  const file = program.getSourceFile(name);
  return program
    .getSemanticDiagnostics(file)
    .map(({ start }) => source.split("\n")[file.getLineAndCharacterOfPosition(start).line]);
}

test("with the exported type, a wrong key or a wrong type fails to compile", () => {
  const call = (row) => `predictor.predict([${JSON.stringify(row)}]);`;
  const { churned: _, minutes, ...others } = rows[0];
  const wrong = [call({ ...others, minuts: minutes }), call({ ...others, minutes: "ten" })];
  const source = [
    'import { loadPredictor } from "@tabwise/auto";',
    predictor.toTypeScript(),
    "const predictor = loadPredictor<Row>(new Uint8Array());",
    call({ ...others, minutes }),
    call({ ...others, minutes: null, plan: "new" }),
    ...wrong,
  ];
  expect(failingLines(source.join("\n"))).toEqual(wrong);
});

test("the JSON Schema requires each column, and allows null", () => {
  expect(predictor.toJsonSchema()).toMatchObject({
    required: ["minutes", "calls", "plan", "age", 'since "when"', "paid"],
    properties: {
      minutes: { type: ["number", "null"] },
      plan: { examples: ["basic", "plus", "pro"] },
      paid: { type: ["boolean", "null"] },
    },
  });
});
