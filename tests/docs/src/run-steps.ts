// The process in which one page's snippets run, in order, with the page's folder as the current one.
import { spawnSync } from "node:child_process";
import { basename } from "node:path";
import { pathToFileURL } from "node:url";
import { match } from "ts-pattern";
import { type Command, TABWISE } from "./commands.js";
import type { Module } from "./modules.js";

export type Step = Module | Command;

/** Sent when a step starts, and again with a message if it fails. */
export interface Report {
  readonly line: number;
  readonly message?: string;
}

const send = (report: Report): Promise<unknown> => new Promise((resolve) => process.send?.(report, resolve));

async function runModule({ source, script, line }: Module): Promise<Report | undefined> {
  try {
    if (script) await import(pathToFileURL(script).href);
    return undefined;
  } catch (error) {
    const place = (error instanceof Error && error.stack?.split(`${basename(source)}:`)[1]) || "";
    return { line: Math.max(line, Number.parseInt(place, 10) || 0), message: String(error) };
  }
}

function runCommand({ args, line }: Command): Report | undefined {
  const { status, stderr } = spawnSync(process.execPath, [TABWISE, ...args], {
    encoding: "utf8",
    timeout: 120_000,
  });
  return status === 0 ? undefined : { line, message: `The command ended with ${status}: ${stderr.trim()}` };
}

globalThis.fetch = (): never => {
  throw new Error("This snippet calls fetch. Mark it as not run.");
};

const steps: Step[] = JSON.parse(process.argv[2]);
for (const step of steps) {
  console.warn = (text: unknown): void => void send({ line: step.line, message: `It warned: ${text}` });
  await send({ line: step.line });
  const failure = await match(step)
    .with({ kind: "module" }, runModule)
    .with({ kind: "command" }, runCommand)
    .exhaustive();
  if (failure) await send(failure);
}
