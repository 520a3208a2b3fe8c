import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import type { Module } from "./modules.js";
import type { Problem } from "./page.js";

/** The settings of a user's strict project in `folder`. */
export function createProgram(folder: string, files: readonly string[]): ts.Program {
  return ts.createProgram(files, {
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    types: ["node"],
    typeRoots: [join(folder, "node_modules", "@types")],
    strict: true,
    noImplicitOverride: true,
    verbatimModuleSyntax: true,
    allowJs: true,
    checkJs: true,
    skipLibCheck: true,
    noEmit: true,
  });
}

export function checkTypes(program: ts.Program, page: string, { source, line }: Module): Problem[] {
  const file = program.getSourceFile(source);
  if (!file) return [{ page, line, message: "TypeScript did not read this snippet." }];
  return ts.getPreEmitDiagnostics(program, file).map(({ start = 0, messageText }) => ({
    page,
    line: Math.max(line, file.getLineAndCharacterOfPosition(start).line + 1),
    message: ts.flattenDiagnosticMessageText(messageText, "\n"),
  }));
}

export function writeScript({ source, script }: Module): void {
  if (!script || script === source) return;
  const { outputText } = ts.transpileModule(readFileSync(source, "utf8"), {
    fileName: source,
    compilerOptions: {
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.ES2022,
      verbatimModuleSyntax: true,
      inlineSourceMap: true,
    },
  });
  writeFileSync(script, outputText);
}
