import { writeFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import type { Snippet } from "./page.js";
import * as samples from "./samples.js";

/** A snippet as a file, in which each line of code has the number that it has in the page. */
export interface Module {
  readonly kind: "module";
  readonly line: number;
  readonly source: string;
  /** The file that Node imports, unless the snippet is not run. */
  readonly script?: string;
}

const FILE_NAME = /^\/\/ ([\w-]+\.(?:ts|[cm]?js))\b/;
const scriptOf = (file: string): string => file.replace(/\.ts$/, ".js");

function bindings(name: ts.BindingName): string[] {
  if (ts.isIdentifier(name)) return [name.text];
  return name.elements.flatMap((element) => (ts.isBindingElement(element) ? bindings(element.name) : []));
}

function declaredBy(statement: ts.Statement): string[] {
  if (ts.isVariableStatement(statement)) {
    return statement.declarationList.declarations.flatMap(({ name }) => bindings(name));
  }
  const isNamed = ts.isClassDeclaration(statement) || ts.isFunctionDeclaration(statement);
  return isNamed && statement.name ? [statement.name.text] : [];
}

/** The names that are read somewhere, and that the file neither imports nor declares at its top. */
function freeNames(file: ts.SourceFile): Set<string> {
  const names = new Set<string>();
  const own = file.statements.flatMap(declaredBy);
  const visit = (node: ts.Node, isImport: boolean): void => {
    if (ts.isIdentifier(node)) {
      const isKey =
        Reflect.get(node.parent, "name") === node && !ts.isShorthandPropertyAssignment(node.parent);
      if (isImport) own.push(node.text);
      else if (!isKey) names.add(node.text);
    }
    node.forEachChild((child) => visit(child, isImport || ts.isImportDeclaration(node)));
  };
  visit(file, false);
  for (const name of own) names.delete(name);
  return names;
}

/**
 * Writes a page's ts and js snippets into `folder`. A value that a snippet uses without declaring it is that of the
 * latest earlier snippet, or else one of samples.ts. Imports never carry over. A snippet that starts with a comment such
 * as `// stump.ts` is that file, and gets nothing that it does not import.
 */
export function writeModules(snippets: readonly Snippet[], folder: string): Module[] {
  const earlier: { name: string; script: string; snippet: Snippet }[] = [];

  function supply(name: string, { notRun }: Snippet): string {
    const origin = earlier.findLast((value) => value.name === name && (notRun || !value.snippet.notRun));
    if (origin) return `import { ${name} } from "./${origin.script}";`;
    if (!Object.hasOwn(samples, name)) return "";
    return `const ${name} = await (await import("tabwise-doc-tests/samples")).${name}();`;
  }

  return snippets
    .filter(({ language }) => language !== "sh")
    .map((snippet) => {
      const ownName = FILE_NAME.exec(snippet.code)?.[1];
      const file = ownName ?? `line-${snippet.line}.${snippet.language}`;
      let text = "\n".repeat(snippet.line - 1) + snippet.code;
      if (!ownName) {
        const parsed = ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);
        const header = [...freeNames(parsed)].map((name) => supply(name, snippet)).join("");
        const unexported = parsed.statements.filter((statement) => !statement.getText().startsWith("export"));
        text = `${header}${text}export { ${unexported.flatMap(declaredBy).join(", ")} };\n`;
        for (const name of parsed.statements.flatMap(declaredBy)) {
          earlier.push({ name, script: scriptOf(file), snippet });
        }
      }
      const source = join(folder, file);
      writeFileSync(source, text);
      return {
        kind: "module",
        line: snippet.line,
        source,
        script: snippet.notRun ? undefined : scriptOf(source),
      };
    });
}
