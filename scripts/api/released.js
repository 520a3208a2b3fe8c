// Lists the names that programs can rely on, so that the loss of a released one fails the check.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { readPackages, root } from "../packages.js";

/** @typedef {Map<string, string[]>} Names The members of each export, and the flags of each command. */

const LIST = join(root, "scripts", "api", "released.txt");
const HIDDEN = ts.ModifierFlags.Private | ts.ModifierFlags.Protected;

/**
 * @param {ts.TypeChecker} checker
 * @param {ts.Type} type
 * @returns {string[]} Its public properties that we declare, inherited ones too, or the strings of a union.
 */
function membersOf(checker, type) {
  const strings = (type.isUnion() ? type.types : []).flatMap((one) =>
    one.isStringLiteral() ? `"${one.value}"` : [],
  );
  const properties = checker.getPropertiesOfType(type).filter(({ name, declarations: [first] = [] }) => {
    if (!first || /^(#|__)/.test(name) || ts.getCombinedModifierFlags(first) & HIDDEN) return false;
    return !first.getSourceFile().fileName.includes("/node_modules/");
  });
  return [...strings, ...properties.map(({ name }) => name)];
}

/**
 * @param {string} checkout A built one.
 * @returns {Names}
 */
function exportedNames(checkout) {
  const entries = readPackages(checkout).flatMap((owner) => owner.entries);
  const options = { module: ts.ModuleKind.NodeNext, strict: true, types: [] };
  const program = ts.createProgram(
    entries.map(({ types }) => types),
    options,
  );
  const checker = program.getTypeChecker();
  /** @type {Names} */
  const names = new Map();
  for (const { name: entry, types } of entries) {
    const file = program.getSourceFile(types);
    const module = file && checker.getSymbolAtLocation(file);
    if (!module) throw new Error(`${types} is not built.`);
    for (const exported of checker.getExportsOfModule(module)) {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      const ofType =
        symbol.flags & ts.SymbolFlags.Type ? membersOf(checker, checker.getDeclaredTypeOfSymbol(symbol)) : [];
      const ofValue =
        symbol.flags & ts.SymbolFlags.Value
          ? ["(value)", ...membersOf(checker, checker.getTypeOfSymbol(symbol)).map((name) => `.${name}`)]
          : [];
      names.set(`@tabwise/${entry} ${exported.name}`, [...ofType, ...ofValue].sort());
    }
  }
  return names;
}

/**
 * @param {string} checkout
 * @param {string} commands The report of the command line.
 * @returns {Names}
 */
function namesOf(checkout, commands) {
  const names = exportedNames(checkout);
  for (const [, command, section] of commands.matchAll(/^(tabwise \S+).*((?:\r?\n {4}.+)*)/gm)) {
    names.set(
      command,
      [...section.matchAll(/^ {4}(\S+)/gm)].map(([, flag]) => flag),
    );
  }
  return names;
}

/**
 * @param {string} commands The report of the command line.
 * @param {string} [checkout]
 */
export function markReleased(commands, checkout = root) {
  const lines = [...namesOf(checkout, commands)].map(([owner, members]) =>
    `${owner}: ${members.join(" ")}`.trim(),
  );
  writeFileSync(LIST, `${lines.sort().join("\n")}\n`);
}

/**
 * @param {string} commands The report of the command line.
 * @returns {string[]} What was released, and is gone.
 */
export function lostNames(commands) {
  const names = namesOf(root, commands);
  return readFileSync(LIST, "utf8")
    .trim()
    .split(/\r?\n/)
    .flatMap((line) => {
      const [owner, members] = [line.slice(0, line.indexOf(":")), line.slice(line.indexOf(":") + 1)];
      const kept = names.get(owner);
      if (!kept) return `${owner} is gone.`;
      const lost = members.split(" ").filter((member) => member && !kept.includes(member));
      return lost.length > 0 ? `${owner} has lost ${lost.join(", ")}.` : [];
    });
}
