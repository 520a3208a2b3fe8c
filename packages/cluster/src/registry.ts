import { TabwiseError } from "@tabwise/core";
import { describe } from "@tabwise/core/toolkit";
import { failureOf, loadModule, type Order, type TaskModule } from "@tabwise/core/toolkit/executors";
import type { JobData } from "./jobs.js";
import { locationOf, ownRelease } from "./node.js";

function mismatch(ours: string, theirs: unknown): TabwiseError {
  return new TabwiseError(
    "VERSION_MISMATCH",
    `A worker refused the task: it has ${ours}, but the driver has ${theirs}. Install the same versions on every machine.`,
  );
}

/** The code that a worker was started with. A job can only choose among it, by name. */
export class Registry {
  readonly #release = ownRelease();
  readonly #modules: readonly TaskModule[];

  private constructor(modules: readonly TaskModule[]) {
    this.#modules = modules;
  }

  static async load(modules: readonly (string | URL)[]): Promise<Registry> {
    const load = (module: string | URL): Promise<TaskModule> =>
      loadModule(locationOf(module)).catch((cause) => {
        const message = `The worker cannot import ${module}: ${failureOf(cause).message}`;
        throw new TabwiseError("INVALID_OPTION", message, { cause });
      });
    return new Registry(await Promise.all(modules.map(load)));
  }

  /** This machine's copies of the modules that a job needs. Throws unless they are the driver's versions. */
  modulesFor(task: string, { release, modules }: JobData): Order["modules"] {
    if (release !== this.#release) throw mismatch(this.#release, release);
    const found = modules.map(({ name, version }) => {
      const named = this.#modules.filter((module) => module.name === name);
      const same = named.find((module) => module.version === version);
      if (same) return same;
      if (named.length > 0) throw mismatch(`${name} (${named[0].version})`, `${name} (${version})`);
      throw new TabwiseError(
        "UNKNOWN_NAME",
        `A worker lacks the module ${describe(name)}. Start each worker with it: --import FILE, or the option modules.`,
      );
    });
    if (!found[0]?.tasks.some(({ name }) => name === task))
      throw new TabwiseError("UNKNOWN_NAME", `A worker has no task called ${describe(task)}.`);
    return found.map(({ name, version, location }) => ({ name, version, location }));
  }
}
