import { TabwiseError } from "@tabwise/core";
import type { Backend } from "../backend.js";
import type { BackendOptions } from "../backend-options.js";

/** Stands in for the cuda entry outside Node, so that a bundle for a page holds none of its code. */
export async function createCudaBackend(_options: BackendOptions): Promise<Backend> {
  throw new TabwiseError(
    "BACKEND_FAILURE",
    'The cuda backend runs only in Node. Here, use "webgpu" or "cpu".',
  );
}
