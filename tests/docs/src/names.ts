import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import type { Page, Problem } from "./page.js";
import { REPOSITORY } from "./project.js";

const OUR_COLUMN = "Tabwise";
const THEIR_COLUMNS = ["Python", "xrfm", "probmetrics", "QuaPy", "PyTabKit"];
/** Reaches the values of a method's options: the class, its method, the option, and what that holds. */
const DEPTH = 3;

/** Writes a module that imports every public entry of every package. */
export function writeEntries(project: string): string {
  const packages = join(REPOSITORY, "packages");
  const entries = readdirSync(packages).flatMap((folder) => {
    const { name, exports } = JSON.parse(readFileSync(join(packages, folder, "package.json"), "utf8"));
    return Object.keys(exports)
      .filter((entry) => !/internal|\.json$/.test(entry))
      .map((entry) => entry.replace(".", name));
  });
  const file = join(project, "entries.ts");
  writeFileSync(file, entries.map((entry) => `import {} from "${entry}";\n`).join(""));
  return file;
}

function isOurs({ declarations = [] }: ts.Symbol): boolean {
  return declarations.every(
    (declaration) =>
      !declaration.getSourceFile().fileName.includes("/node_modules/") &&
      !(ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Private),
  );
}

/** The members, parameters, options and string values that belong to an export. */
function wordsOf(checker: ts.TypeChecker, exported: ts.Symbol): Set<string> {
  const words = new Set<string>();
  const visited = new Map<ts.Type, number>();
  const add = (symbol: ts.Symbol, depth: number): void => {
    words.add(symbol.name);
    visit(checker.getTypeOfSymbol(symbol), depth);
  };
  function visit(type: ts.Type, depth: number): void {
    if ((visited.get(type) ?? -1) >= depth) return;
    visited.set(type, depth);
    if (type.isStringLiteral()) words.add(`"${type.value}"`);
    if (type.isLiteral()) return;
    const parts = type.isUnionOrIntersection()
      ? type.types
      : [checker.getAwaitedType(type), type.getNumberIndexType(), checker.getBaseConstraintOfType(type)];
    for (const part of parts) if (part) visit(part, depth);
    if (depth === 0 || !(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return;
    for (const signature of [...type.getCallSignatures(), ...type.getConstructSignatures()]) {
      for (const parameter of signature.parameters) add(parameter, depth - 1);
      visit(signature.getReturnType(), depth - 1);
    }
    for (const member of type.getProperties().filter(isOurs)) add(member, depth - 1);
  }
  const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
  visit(checker.getTypeOfSymbol(symbol), DEPTH);
  visit(checker.getDeclaredTypeOfSymbol(symbol), DEPTH);
  return words;
}

/** The words of each export. The entries themselves count as exports that have none. */
function readExports(program: ts.Program, entries: string): Map<string, string[]> {
  const checker = program.getTypeChecker();
  const exports = new Map<string, string[]>();
  for (const statement of program.getSourceFile(entries)?.statements.filter(ts.isImportDeclaration) ?? []) {
    const entry = checker.getSymbolAtLocation(statement.moduleSpecifier);
    exports.set(statement.moduleSpecifier.getText().slice(1, -1), []);
    for (const symbol of entry ? checker.getExportsOfModule(entry) : []) {
      exports.set(symbol.name, [...(exports.get(symbol.name) ?? []), ...wordsOf(checker, symbol)]);
    }
  }
  return exports;
}

/**
 * For the page that maps Python's names to ours. In a column headed "Tabwise", a code span is an export, `Export.member`,
 * or a word of the exports in its cell; in a cell without any, of those last named above it. Outside the columns of the
 * Python libraries, any other span is a word of some export, or is in one of those columns too.
 */
export function checkNames(program: ts.Program, entries: string, page: Page): Problem[] {
  const exports = readExports(program, entries);
  const isTheirs = (column = ""): boolean => THEIR_COLUMNS.includes(column);
  const theirs = page.spans.filter(({ column }) => isTheirs(column)).map(({ text }) => text);
  const anywhere = new Set([...exports.keys(), ...[...exports.values()].flat(), ...theirs]);
  const ours = page.spans.filter(({ column }) => column === OUR_COLUMN);
  let owners: string[] = [];
  let lastLine = 0;
  return page.spans.flatMap(({ text, line, column }) => {
    const problem = (message: string): Problem[] => [{ page: page.path, line, message }];
    if (column !== OUR_COLUMN) {
      return anywhere.has(text)
        ? []
        : problem(`${text} is neither a name of ours nor in a table of this page.`);
    }
    const inCell = ours.filter((span) => span.line === line).map((span) => span.text.split(".")[0]);
    const named = inCell.filter((name) => exports.has(name));
    // An option may share its name with an export, as `search` does.
    const continues = inCell.every((name) => owners.some((owner) => exports.get(owner)?.includes(name)));
    if (named.length > 0 && line !== lastLine) owners = continues ? [...owners, ...named] : named;
    lastLine = line;
    const [first, member] = text.split(".");
    const isKnown = exports.has(first)
      ? member === undefined || exports.get(first)?.includes(member)
      : owners.some((owner) => exports.get(owner)?.includes(text));
    return isKnown
      ? []
      : problem(`${text} is not exported, nor part of ${owners.join(" or ") || "an export"}.`);
  });
}
