// Checks the whole manual, or the pages that the arguments name, relative to the repository.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { checkPages } from "./check.js";
import { readPage } from "./page.js";
import { REPOSITORY } from "./project.js";

function allPages(): string[] {
  const list = (folder: string): string[] => readdirSync(join(REPOSITORY, folder));
  const paths = [
    ...list("."),
    ...["docs", "docs/guides"].flatMap((folder) => list(folder).map((name) => `${folder}/${name}`)),
    ...list("packages").map((name) => `packages/${name}/README.md`),
  ];
  return paths.filter((path) => path.endsWith(".md"));
}

const named = process.argv.slice(2);
const pages = (named.length > 0 ? named : allPages()).map((path) => readPage(REPOSITORY, path));
const { problems, snippetsChecked, snippetsRun, commandsRun } = await checkPages(REPOSITORY, pages);

for (const { path, snippets } of pages) {
  for (const { line, notRun } of snippets) if (notRun) console.log(`${path}:${line}: not run: ${notRun}`);
}
for (const { page, line, message } of problems) console.error(`${page}:${line}: error: ${message}`);
console.log(
  `${pages.length} pages: ${snippetsChecked} snippets type-checked, ${snippetsRun} snippets and ${commandsRun} commands run, ${problems.length} errors.`,
);
process.exitCode = problems.length > 0 ? 1 : 0;
