import type { Tensor } from "../format/model.js";

/** One run of one session. Sessions and kept tensors go by number. */
export interface Request {
  readonly session: number;
  /** Comes with a session's first request. */
  readonly open?: { readonly model: Uint8Array; readonly options: object };
  /** A tensor with a number is kept, and later requests send only the number. */
  readonly feeds: readonly { readonly name: string; readonly kept?: number; readonly tensor?: Tensor }[];
  /** @defaultValue all */
  readonly outputs?: readonly string[];
  /** The sessions and tensors to let go of first. */
  readonly release: readonly number[];
}

export type Reply = { readonly outputs: Record<string, Tensor> } | { readonly failure: string };

/** A process that has ONNX Runtime loaded, and answers one request at a time. */
export interface Server {
  /** Rejects if the process ends first. */
  ask(request: Request): Promise<Reply>;
  stop(): void;
  readonly isAlive: boolean;
}

/** All that differs between Node and browsers. */
export interface Host {
  /** Why ONNX Runtime cannot run here, if that can be told without starting it. */
  obstacle(needsCuda: boolean): string | undefined;
  start(): Server;
}
