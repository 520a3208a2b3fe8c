// Cuts API Extractor's report down to what users can rely on, so that a change inside a package does not show in it.
import ts from "typescript";

/**
 * @param {ts.Node} node
 * @param {ts.SyntaxKind} keyword
 * @returns {boolean}
 */
function has(node, keyword) {
  return ts.canHaveModifiers(node) && !!ts.getModifiers(node)?.some(({ kind }) => kind === keyword);
}

/**
 * Protected members are a promise only in a class that is exported to be extended.
 * @param {ts.Statement} statement
 * @returns {ts.Statement}
 */
function withoutHiddenMembers(statement) {
  if (!ts.isClassDeclaration(statement)) return statement;
  const isBase = has(statement, ts.SyntaxKind.ExportKeyword) && has(statement, ts.SyntaxKind.AbstractKeyword);
  const members = statement.members.filter(
    (member) =>
      !member.getFullText().trimStart().startsWith("// @internal") &&
      (isBase || !has(member, ts.SyntaxKind.ProtectedKeyword)),
  );
  const { modifiers, name, typeParameters, heritageClauses } = statement;
  return ts.factory.createClassDeclaration(modifiers, name, typeParameters, heritageClauses, members);
}

/**
 * @param {ts.Node} node
 * @returns {string[]}
 */
function identifiersIn(node) {
  const names = ts.isIdentifier(node) ? [node.text] : [];
  node.forEachChild((child) => void names.push(...identifiersIn(child)));
  return names;
}

/**
 * @param {ts.Statement} statement
 * @returns {string} The one name that it declares or imports.
 */
function nameOf(statement) {
  const names = identifiersIn(statement);
  return ts.isImportDeclaration(statement) ? names[names.length - 1] : names[0];
}

/**
 * @param {ts.Statement} statement
 * @returns {boolean}
 */
function isExported(statement) {
  // The report gives `export * as name` as a bare namespace.
  const isNamespace = ts.isModuleDeclaration(statement);
  return isNamespace || ts.isExportDeclaration(statement) || has(statement, ts.SyntaxKind.ExportKeyword);
}

/**
 * Drops comments, hidden members, and the declarations that no export reaches without them.
 * @param {string} declarations
 * @returns {string}
 */
export function trimToPromise(declarations) {
  const file = ts.createSourceFile("report.d.ts", declarations, ts.ScriptTarget.Latest, true);
  const statements = file.statements.map(withoutHiddenMembers);
  const reached = new Set(statements.filter(isExported));
  // A Set's iteration also visits what is added on the way.
  for (const statement of reached) {
    const names = new Set(identifiersIn(statement));
    for (const other of statements) if (names.has(nameOf(other))) reached.add(other);
  }
  const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });
  return statements
    .filter((statement) => reached.has(statement))
    .map((statement) => printer.printNode(ts.EmitHint.Unspecified, statement, file))
    .join("\n")
    .replace(/^import type /gm, "import ");
}
