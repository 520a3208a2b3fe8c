import { isObject } from "../options.js";
import { breathe } from "../pacing.js";
import type { RunOptions, Warning } from "../progress.js";
import { inlineExecutor, type Task, type TaskCall, type TaskContext } from "../tasks.js";
import { NotPortable } from "./carriers.js";
import { catalogueOf, isMainScript, loadModule, moduleOf, type TaskModule } from "./catalogue/node.js";
import { failureOf, type Notice, type Order, type Reply, type Shared } from "./order.js";
import { type Parcel, pack, unpack } from "./parcel.js";
import { Slots } from "./slots.js";
import { runTogether, type SideBySide } from "./together.js";

/** Somewhere other than this thread that runs tasks. */
export interface Place {
  readonly kinds: readonly object[];
  /** An input is built only when there is room for its call. */
  readonly slots: Slots;
  /** The slots that each call takes. */
  readonly width: number;
  /** Resolves to a packed `Reply`. */
  send(order: Order, run: RunOptions & { readonly signal: AbortSignal }): Promise<Parcel>;
}

type Callbacks = Readonly<Record<string, (...values: readonly unknown[]) => void>>;

function inlineWarning(task: string, obstacle: string): Warning {
  return {
    code: "RAN_INLINE",
    message: `The task ${task} ran inline, because workers cannot get ${obstacle}.`,
  };
}

async function loadOrRefuse(location: string): Promise<TaskModule> {
  try {
    return await loadModule(location);
  } catch (cause) {
    throw new NotPortable(`the module ${location} (${failureOf(cause).message})`, { cause });
  }
}

async function modulesFor(
  task: Task<never, unknown, never>,
  kinds: readonly object[],
): Promise<TaskModule[]> {
  const isImportable = (location?: string): location is string => !!location && !isMainScript(location);
  if (!isImportable(task.module))
    throw new NotPortable('its code. Its property "module" must name a file other than the main script');
  const locations = new Set([task.module, ...kinds.map(moduleOf).filter(isImportable)]);
  const modules = await Promise.all([...locations].map(loadOrRefuse));
  // In a bundled program, or beside a second copy of a package, workers would find other code than the caller's.
  if (modules[0].tasks.some(({ name, run }) => name === task.name && run === task.run)) return modules;
  throw new NotPortable(`its code: the tasks of ${task.module} lack it, as they do in a bundled program`);
}

function sharedPart(resources: unknown): Shared {
  if (!isObject(resources)) return { resources, callbacks: [] };
  const callbacks = Object.keys(resources).filter(
    (name) => /^on[A-Z]/.test(name) && typeof resources[name] === "function",
  );
  if (callbacks.length === 0) return { resources, callbacks };
  return {
    resources: { ...resources, ...Object.fromEntries(callbacks.map((name) => [name, null])) },
    callbacks,
  };
}

function replay(notices: readonly Notice[], resources: unknown, run: SideBySide): void {
  for (const notice of notices) {
    if ("warning" in notice) run.onWarning?.(notice.warning);
    else run.inTurn(() => (resources as Callbacks)[notice.callback](...notice.values));
  }
}

/** `Executor.map` for any place. What cannot travel runs inline, with a warning. */
export async function mapElsewhere<Input, Output, Resources>(
  place: Place,
  task: Task<Input, Output, Resources>,
  calls: readonly TaskCall<Input>[],
  context: TaskContext<Resources>,
): Promise<Output[]> {
  const { resources } = context;
  const warned = new Set<string>();
  const warnOf = (error: unknown, { onWarning }: RunOptions): void => {
    if (!(error instanceof NotPortable)) throw error;
    if (!warned.has(error.message)) onWarning?.(inlineWarning(task.name, error.message));
    warned.add(error.message);
  };

  let modules: TaskModule[];
  let shared: Parcel;
  try {
    modules = await modulesFor(task, place.kinds);
    shared = await pack(sharedPart(resources), catalogueOf(modules));
  } catch (error) {
    warnOf(error, context);
    return inlineExecutor.map(task, calls, context);
  }
  const catalogue = catalogueOf(modules);
  const versions = modules.map(({ name, version, location }) => ({ name, version, location }));

  async function runThere({ input, seed }: TaskCall<Input>, run: SideBySide): Promise<Output> {
    const parcel = await place.slots.holding(place.width, run.signal, async () => {
      await breathe(run.signal);
      const parcels = [shared, await pack(input(Math.floor(place.slots.capacity / place.width)), catalogue)];
      return place.send({ task: task.name, seed, modules: versions, parcels }, run);
    });
    const reply = (await unpack(parcel, catalogue)) as Reply;
    if ("obstacle" in reply) throw new NotPortable(reply.obstacle);
    replay(reply.notices, resources, run);
    return reply.output as Output;
  }

  const thisThread = new Slots(1);
  const costs = calls.map(({ cost }) => cost);
  return runTogether(costs, context, (index, run) =>
    runThere(calls[index], run).catch((error) => {
      warnOf(error, run);
      return thisThread.holding(1, run.signal, async () => {
        const [output] = await inlineExecutor.map(task, [calls[index]], { ...run, resources });
        return output;
      });
    }),
  );
}
