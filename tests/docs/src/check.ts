import { cpSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { readCommands } from "./commands.js";
import { checkTypes, createProgram, writeScript } from "./compile.js";
import { checkLinks } from "./links.js";
import { type Module, writeModules } from "./modules.js";
import { checkNames, writeEntries } from "./names.js";
import type { Page, Problem } from "./page.js";
import { createProject } from "./project.js";
import { type Plan, runPage } from "./run.js";
import { writeSampleFiles } from "./sample-files.js";
import { freePort } from "./services.js";

export interface Outcome {
  readonly problems: readonly Problem[];
  readonly snippetsChecked: number;
  readonly snippetsRun: number;
  readonly commandsRun: number;
}

interface Prepared extends Plan {
  readonly modules: readonly Module[];
  readonly problems: readonly Problem[];
}

const REDIS_URL = /rediss?:\/\/[^\s"'`]+/g;

/** Every Redis address is turned to a server of our own, so that no snippet reaches the host that it names. */
async function prepare(page: Page, folder: string): Promise<Prepared> {
  const port = await freePort();
  const url = `redis://127.0.0.1:${port}`;
  const snippets = page.snippets.map((snippet) => ({
    ...snippet,
    code: snippet.code.replace(REDIS_URL, url),
  }));
  const needsRedis = snippets.some(({ code, notRun }) => !notRun && code.includes(url));
  const modules = writeModules(snippets, folder);
  const { commands, problems } = readCommands({ ...page, snippets });
  const steps = [...modules.filter(({ script }) => script), ...commands].sort((a, b) => a.line - b.line);
  return { page: page.path, folder, steps, redis: needsRedis ? { port, url } : undefined, modules, problems };
}

async function runTwoAtATime(plans: readonly Plan[]): Promise<Problem[]> {
  const problems: Problem[] = [];
  const waiting = plans.values();
  const work = async (): Promise<void> => {
    for (const plan of waiting) problems.push(...(await runPage(plan)));
  };
  await Promise.all([work(), work()]);
  return problems;
}

/** Checks the links, types and names of these pages of `root`, and runs each page in a folder of sample files. */
export async function checkPages(root: string, pages: readonly Page[]): Promise<Outcome> {
  const project = createProject();
  try {
    await writeSampleFiles(join(project, "files"));
    const plans: Prepared[] = [];
    for (const [index, page] of pages.entries()) {
      const folder = join(project, `page-${index}`);
      cpSync(join(project, "files"), folder, { recursive: true });
      plans.push(await prepare(page, folder));
    }
    const modules = plans.flatMap((plan) => plan.modules);
    const entries = writeEntries(project);
    const program = createProgram(project, [entries, ...modules.map(({ source }) => source)]);
    for (const module of modules) writeScript(module);
    const problems = pages.flatMap((page, index) => [
      ...page.problems,
      ...plans[index].problems,
      ...checkLinks(root, page),
      ...plans[index].modules.flatMap((module) => checkTypes(program, page.path, module)),
      ...(basename(page.path) === "from-python.md" ? checkNames(program, entries, page) : []),
    ]);
    problems.push(...(await runTwoAtATime(plans)));
    const steps = plans.flatMap((plan) => plan.steps);
    return {
      problems: problems.sort((a, b) => a.page.localeCompare(b.page) || a.line - b.line),
      snippetsChecked: modules.length,
      snippetsRun: steps.filter(({ kind }) => kind === "module").length,
      commandsRun: steps.filter(({ kind }) => kind === "command").length,
    };
  } finally {
    rmSync(project, { recursive: true, force: true });
  }
}
