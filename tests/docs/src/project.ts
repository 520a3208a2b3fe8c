import { mkdirSync, mkdtempSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const REPOSITORY = fileURLToPath(new URL("../../..", import.meta.url));

/** A temporary project, outside the checkout, that has the built packages and nothing else installed. */
export function createProject(): string {
  const project = realpathSync(mkdtempSync(join(tmpdir(), "tabwise-docs-")));
  const installed = {
    "@tabwise": join(REPOSITORY, "node_modules", "@tabwise"),
    "@types": join(REPOSITORY, "node_modules", "@types"),
    tabwise: REPOSITORY,
    "tabwise-doc-tests": join(REPOSITORY, "tests", "docs"),
  };
  mkdirSync(join(project, "node_modules"));
  for (const [name, target] of Object.entries(installed)) {
    symlinkSync(target, join(project, "node_modules", name), "junction");
  }
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  return project;
}
