import { fork } from "node:child_process";
import { once } from "node:events";
import type { Command } from "./commands.js";
import type { Problem } from "./page.js";
import type { Report, Step } from "./run-steps.js";
import { Services } from "./services.js";

/** What running one page takes. */
export interface Plan {
  readonly page: string;
  readonly folder: string;
  readonly steps: readonly Step[];
  /** The server that the page's redis:// addresses now name, if it has any. */
  readonly redis?: { readonly port: number; readonly url: string };
}

const isWorker = (step: Step): step is Command =>
  step.kind === "command" && step.args[0] === "worker" && !step.args.includes("--help");

async function runSteps({ page, folder, steps }: Plan): Promise<Problem[]> {
  const problems: Problem[] = [];
  let line = steps[0].line;
  let log = "";
  const child = fork(
    new URL("./run-steps.js", import.meta.url),
    [JSON.stringify(steps.filter((step) => !isWorker(step)))],
    {
      cwd: folder,
      execArgv: ["--enable-source-maps"],
      stdio: ["ignore", "ignore", "pipe", "ipc"],
      timeout: 240_000,
    },
  );
  child.stderr?.on("data", (text) => {
    log += text;
  });
  child.on("message", (report: Report) => {
    line = report.line;
    if (report.message) problems.push({ page, line, message: report.message });
  });
  const [status, signal] = await once(child, "close");
  if (status !== 0)
    problems.push({ page, line, message: `The process ended with ${signal ?? status}. ${log}` });
  return problems;
}

/** A page that names Redis gets a server, and first starts its `tabwise worker` commands, or else a plain one. */
export async function runPage(plan: Plan): Promise<Problem[]> {
  const { page, folder, steps, redis } = plan;
  if (steps.length === 0) return [];
  const services = new Services(folder);
  const workers = steps.filter(isWorker);
  let line = steps[0].line;
  try {
    if (redis) await services.startRedis(redis.port);
    if (redis && workers.length === 0) await services.startWorker(["worker", "--redis", redis.url]);
    for (const worker of workers) {
      line = worker.line;
      await services.startWorker(worker.args);
    }
    return await runSteps(plan);
  } catch (error) {
    return [{ page, line, message: String(error) }];
  } finally {
    await services.stop();
  }
}
