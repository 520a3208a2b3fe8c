import { TabwiseError } from "@tabwise/core";
import { isSoftware, requestAdapter } from "./adapter.js";
import type { Shader } from "./shaders/shader.js";

/**
 * The multiply-adds in one dispatch, and in one submission. Windows resets a GPU that is busy for 2 s, and this much
 * takes 0.1 s at 10 billion a second. Software adapters are far slower.
 */
const LARGEST_WORK = { hardware: 2 ** 30, software: 2 ** 26 } as const;

export function failure(what: string, cause: unknown): TabwiseError {
  const detail = (cause as { message?: string } | undefined)?.message?.split("\n")[0];
  return new TabwiseError(
    "BACKEND_FAILURE",
    `The webgpu backend failed: ${what}${detail ? ` (${detail})` : ""}.`,
    {
      cause,
    },
  );
}

/** A device, and what outlives a job on it. */
export class Gpu {
  readonly device: GPUDevice;
  readonly largestWork: number;
  #loss: GPUDeviceLostInfo | undefined;
  readonly #pipelines = new Map<string, GPUComputePipeline>();

  constructor(device: GPUDevice) {
    this.device = device;
    this.largestWork = LARGEST_WORK[isSoftware(device.adapterInfo) ? "software" : "hardware"];
    device.lost.then((loss) => {
      this.#loss = loss;
    });
  }

  get isLost(): boolean {
    return this.#loss !== undefined;
  }

  throwIfLost(): void {
    if (this.#loss) throw failure("its device was lost, so it must be started again", this.#loss);
  }

  async pipeline({ code }: Shader): Promise<GPUComputePipeline> {
    let pipeline = this.#pipelines.get(code);
    if (!pipeline) {
      const compute = { module: this.device.createShaderModule({ code }) };
      pipeline = await this.device.createComputePipelineAsync({ layout: "auto", compute }).catch((cause) => {
        throw failure("the device could not compile a shader", cause);
      });
      this.#pipelines.set(code, pipeline);
    }
    return pipeline;
  }
}

const known = new WeakMap<GPUDevice, Gpu>();

export function gpuOf(device: GPUDevice): Gpu {
  const gpu = known.get(device) ?? new Gpu(device);
  known.set(device, gpu);
  return gpu;
}

async function requestGpu(): Promise<Gpu> {
  const adapter = await requestAdapter();
  const device = await adapter.requestDevice().catch((cause) => {
    throw failure("the adapter gave no device", cause);
  });
  return gpuOf(device);
}

let shared: Promise<Gpu> | undefined;

/** The device of all backends that were given none. One that is lost, or never started, is requested anew. */
export function sharedGpu(): Promise<Gpu> {
  shared = shared?.then((gpu) => (gpu.isLost ? requestGpu() : gpu), requestGpu) ?? requestGpu();
  return shared;
}
