import { fileURLToPath } from "node:url";
import { parseArgsStringToArgv } from "string-argv";
import type { Page, Problem } from "./page.js";

/** A `tabwise` command line. */
export interface Command {
  readonly kind: "command";
  readonly line: number;
  readonly args: readonly string[];
}

export const TABWISE = fileURLToPath(new URL("../../../packages/cli/bin/tabwise.js", import.meta.url));

const START = /^(?:tabwise|npx tabwise|npm run tabwise --) /;
const ELSEWHERE = /(?:^|[\s;|&(])tabwise\s+(?:--)?[a-z]/;
const SHELL_SYNTAX = /[|&;<>$`*]/;

/** The commands of the page's sh blocks that are to run. Lines for other programs are left alone. */
export function readCommands(page: Page): { commands: Command[]; problems: Problem[] } {
  const commands: Command[] = [];
  const problems: Problem[] = [];
  for (const snippet of page.snippets) {
    if (snippet.language !== "sh" || snippet.notRun) continue;
    for (const { 0: whole, index } of snippet.code.matchAll(/^(?:.*\\\n)*.+/gm)) {
      const line = snippet.line + snippet.code.slice(0, index).split("\n").length - 1;
      const text = whole
        .replaceAll("\\\n", " ")
        .replace(/(^|\s)#.*/, "")
        .trim();
      if (START.test(text) && !SHELL_SYNTAX.test(text.replace(/"[^"$]*"/g, ""))) {
        commands.push({ kind: "command", line, args: parseArgsStringToArgv(text.replace(START, "")) });
      } else if (ELSEWHERE.test(text)) {
        const message = "This command needs a shell. Simplify it, or mark the block as not run.";
        problems.push({ page: page.path, line, message });
      }
    }
  }
  return { commands, problems };
}
