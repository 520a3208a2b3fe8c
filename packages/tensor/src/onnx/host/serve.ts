import type { Tensor } from "../format/model.js";
import type { Reply, Request } from "./host.js";

interface Session {
  run(feeds: Record<string, Tensor>, outputs: readonly string[]): Promise<Record<string, Tensor>>;
  release(): Promise<void>;
  readonly outputNames: readonly string[];
}

/** What is used of onnxruntime-node. Its own types are not imported, since it may not be installed. */
interface OnnxRuntime {
  readonly InferenceSession: { create(model: Uint8Array, options: object): Promise<Session> };
  readonly Tensor: new (type: Tensor["type"], data: Tensor["data"], dims: Tensor["dims"]) => Tensor;
}

/** Answers requests in the server's process. It travels there as source, so it may use nothing from outside itself. */
export function createHandler(ort: OnnxRuntime): (request: Request) => Promise<Reply> {
  const sessions = new Map<number, Session>();
  const tensors = new Map<number, Tensor>();
  return async ({ session: id, open, feeds, outputs, release }) => {
    try {
      const inputs = feeds.map(({ name, kept, tensor }) => {
        const value = tensor
          ? new ort.Tensor(tensor.type, tensor.data, tensor.dims)
          : tensors.get(kept as number);
        if (kept !== undefined) tensors.set(kept, value as Tensor);
        return [name, value];
      });
      for (const each of release) {
        await sessions.get(each)?.release();
        sessions.delete(each);
        tensors.delete(each);
      }
      if (open) sessions.set(id, await ort.InferenceSession.create(open.model, open.options));
      const session = sessions.get(id) as Session;
      const results = await session.run(Object.fromEntries(inputs), outputs ?? session.outputNames);
      const plain = Object.entries(results).map(([name, { type, dims, data }]) => [
        name,
        { type, dims, data },
      ]);
      return { outputs: Object.fromEntries(plain) };
    } catch (error) {
      return { failure: error instanceof Error ? error.message : String(error) };
    }
  };
}
