// The pool's threads run this file.
import { TabwiseError } from "../../errors.js";
import { describe } from "../../messages.js";
import type { Progress } from "../../progress.js";
import type { TaskContext } from "../../tasks.js";
import { NotPortable } from "../carriers.js";
import { catalogueOf, loadModule } from "../catalogue/node.js";
import { coreShare } from "../core-share.js";
import { type Failure, failureOf, type Notice, type Order, type Reply, type Shared } from "../order.js";
import { type Parcel, pack, unpack } from "../parcel.js";

export interface Assignment {
  readonly order: Order;
  readonly threads: number;
  readonly port: MessagePort;
}

/** What a running task tells the pool. */
export type Message =
  | { readonly kind: "progress"; readonly progress: Progress }
  | { readonly kind: "limit"; readonly seconds: number; readonly output: unknown }
  | { readonly kind: "no limit" };

export type Ending =
  { readonly parcel: Parcel; readonly progress?: Progress } | { readonly failure: Failure };

const PROGRESS_MILLISECONDS = 50;

function withCallbacks({ resources, callbacks }: Shared, notices: Notice[]): unknown {
  const recorders = callbacks.map((callback) => [
    callback,
    (...values: unknown[]) => void notices.push({ callback, values }),
  ]);
  return callbacks.length === 0 ? resources : { ...(resources as object), ...Object.fromEntries(recorders) };
}

async function perform({ order, threads, port }: Assignment): Promise<Ending> {
  const modules = await Promise.all(order.modules.map(({ location }) => loadModule(location)));
  const changed = modules.find(({ version }, i) => version !== order.modules[i].version);
  if (changed) {
    const message = `${changed.name} has changed on disk since this process imported it. Restart the process.`;
    throw new TabwiseError("VERSION_MISMATCH", message);
  }
  const task = modules[0].tasks.find(({ name }) => name === order.task);
  if (!task)
    throw new TabwiseError("UNKNOWN_NAME", `This worker has no task called ${describe(order.task)}.`);
  const catalogue = catalogueOf(modules);
  coreShare.threads = threads;

  const tell = (message: Message): void => port.postMessage(message);
  const notices: Notice[] = [];
  let progress: Progress | undefined;
  let told = Number.NEGATIVE_INFINITY;
  const [shared, input] = await Promise.all(order.parcels.map((parcel) => unpack(parcel, catalogue)));
  const context: TaskContext<unknown> = {
    resources: withCallbacks(shared as Shared, notices),
    onWarning: (warning) => void notices.push({ warning }),
    onProgress(step): void {
      progress = step;
      if (performance.now() - told < PROGRESS_MILLISECONDS) return;
      told = performance.now();
      tell({ kind: "progress", progress });
    },
    stopAfter(seconds, output): () => void {
      tell({ kind: "limit", seconds, output });
      return () => tell({ kind: "no limit" });
    },
  };
  // Tasks pass the rest of their context on to `fit`, which refuses options that it does not know.
  Object.defineProperty(context, "stopAfter", { enumerable: false });
  const output = await task.run(input, order.seed, context);
  try {
    return { parcel: await pack({ output, notices } satisfies Reply, catalogue), progress };
  } catch (error) {
    if (!(error instanceof NotPortable)) throw error;
    return { parcel: await pack({ obstacle: error.message } satisfies Reply, catalogue) };
  }
}

export function run(assignment: Assignment): Promise<Ending> {
  return perform(assignment).catch((error) => ({ failure: failureOf(error) }));
}
