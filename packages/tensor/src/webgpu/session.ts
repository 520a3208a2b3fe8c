import { type RunOptions, TabwiseError } from "@tabwise/core";
import { breathe, describeBytes } from "@tabwise/core/toolkit";
import { failure, type Gpu } from "./gpu.js";
import { encodeParameters, PARAMETER_BYTES, type Shader } from "./shaders/shader.js";

// GPUBufferUsage and GPUMapMode are not globals in Node.
const [MAP_READ, COPY_SRC, COPY_DST, UNIFORM, STORAGE] = [1, 4, 8, 64, 128];

const FILTERS = ["validation", "internal", "out-of-memory"] as const;
const MOST_DISPATCHES = 64;

/** The most that one buffer may hold. A job has a few of this size at a time, beside what it keeps throughout. */
export function blockBytesOf({ device: { limits } }: Gpu, budget: number): number {
  const most = Math.min(limits.maxStorageBufferBindingSize, limits.maxBufferSize, budget / 16, 2 ** 25);
  // A buffer can be read back only if it holds whole words.
  return most - (most % 4);
}

interface Launch {
  /** In the order that the shader declares them. */
  readonly buffers: readonly GPUBuffer[];
  /** The workgroups along x, y and z. */
  readonly grid: readonly number[];
  /** Roughly the multiply-adds of one workgroup. */
  readonly work: number;
}

/** One job's use of a device: buffers that end with the job, and commands that are sent in short batches. */
export class Session {
  readonly run: RunOptions;
  readonly blockBytes: number;
  readonly #gpu: Gpu;
  readonly #budget: number;
  readonly #buffers: GPUBuffer[] = [];
  #bytes = 0;
  #commands: ((encoder: GPUCommandEncoder) => void)[] = [];
  /** The parameters of the dispatches among `#commands`, and the buffer that they go to. */
  readonly #parameters: DataView<ArrayBuffer>;
  readonly #uniforms: GPUBuffer;
  #parameterBytes = 0;
  /** The work since the last wait for the device. */
  #work = 0;
  #earlierWork: Promise<unknown> | undefined;
  #errors: Promise<TabwiseError | undefined>[] = [];

  constructor(gpu: Gpu, budget: number, run: RunOptions) {
    gpu.throwIfLost();
    this.#gpu = gpu;
    this.#budget = budget;
    this.run = run;
    this.blockBytes = blockBytesOf(gpu, budget);
    const slots = Math.max(1, Math.min(MOST_DISPATCHES, Math.floor(this.blockBytes / PARAMETER_BYTES)));
    this.#parameters = new DataView(new ArrayBuffer(slots * PARAMETER_BYTES));
    this.#uniforms = this.allocate(slots * PARAMETER_BYTES, UNIFORM | COPY_DST);
  }

  get available(): number {
    return this.#budget - this.#bytes;
  }

  /** Zeroed. */
  allocate(bytes: number, usage: number = STORAGE | COPY_SRC | COPY_DST): GPUBuffer {
    const size = Math.max(16, bytes);
    if (size > this.available) {
      throw new TabwiseError(
        "MEMORY_BUDGET",
        `This step needs at least ${describeBytes(this.#bytes + size)} on the GPU, but memoryBudget is ${describeBytes(this.#budget)}. Raise it.`,
      );
    }
    const buffer = this.#guarded((device) => device.createBuffer({ size, usage }));
    this.#buffers.push(buffer);
    this.#bytes += size;
    return buffer;
  }

  /** Frees what `step` allocates. It must end in a read, so that no command is left that needs those buffers. */
  async scope<T>(step: () => Promise<T>): Promise<T> {
    const kept = this.#buffers.length;
    try {
      return await step();
    } finally {
      this.free(kept);
    }
  }

  /** Frees all but the first `kept` buffers. */
  free(kept = 0): void {
    for (const buffer of this.#buffers.splice(kept)) {
      this.#bytes -= buffer.size;
      buffer.destroy();
    }
  }

  write(buffer: GPUBuffer, data: Float32Array<ArrayBuffer> | Int32Array<ArrayBuffer>): GPUBuffer {
    // A write would overtake the commands that are not yet submitted.
    this.#submit();
    if (data.length > 0) this.#guarded(({ queue }) => queue.writeBuffer(buffer, 0, data));
    return buffer;
  }

  upload(data: Float32Array<ArrayBuffer>): GPUBuffer {
    return this.write(this.allocate(data.byteLength), data);
  }

  clear(buffers: readonly GPUBuffer[]): void {
    for (const buffer of buffers) this.#commands.push((encoder) => encoder.clearBuffer(buffer));
  }

  /** Runs the grid in pieces that are within the device's limit, and short enough for a watchdog. */
  async dispatch<Name extends string>(
    shader: Shader<Name>,
    values: Readonly<Record<NoInfer<Name>, number>>,
    { buffers, grid: [width, height = 1, depth = 1], work }: Launch,
  ): Promise<void> {
    const { device, largestWork } = this.#gpu;
    const pipeline = await this.#gpu.pipeline(shader);
    let affordable = Math.floor(largestWork / work);
    const [xStep, yStep, zStep] = [width, height, depth].map((length) => {
      const step = Math.max(1, Math.min(length, affordable, device.limits.maxComputeWorkgroupsPerDimension));
      affordable = Math.floor(affordable / step);
      return step;
    });
    for (let z = 0; z < depth; z += zStep) {
      for (let y = 0; y < height; y += yStep) {
        for (let x = 0; x < width; x += xStep) {
          const size = [Math.min(xStep, width - x), Math.min(yStep, height - y), Math.min(zStep, depth - z)];
          await this.#makeRoom(size[0] * size[1] * size[2] * work);
          const offset = this.#parameterBytes;
          this.#parameterBytes += PARAMETER_BYTES;
          encodeParameters(this.#parameters, offset, shader, [x, y, z], values);
          const resources = [
            { buffer: this.#uniforms, offset, size: PARAMETER_BYTES },
            ...buffers.map((buffer) => ({ buffer })),
          ];
          this.#commands.push((encoder) => {
            const entries = resources.map((resource, binding) => ({ binding, resource }));
            const pass = encoder.beginComputePass();
            pass.setPipeline(pipeline);
            pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
            pass.dispatchWorkgroups(size[0], size[1], size[2]);
            pass.end();
          });
        }
      }
    }
  }

  /** The first `sizes[i]` bytes of each buffer, joined. It takes one read-back if the device's buffers allow. */
  async read(buffers: readonly GPUBuffer[], sizes: readonly number[]): Promise<ArrayBuffer> {
    const result = new Uint8Array(sizes.reduce((sum, size) => sum + size, 0));
    for (let next = 0, done = 0; done < result.length; ) {
      await this.scope(async () => {
        const staging = this.allocate(Math.min(result.length - done, this.blockBytes), MAP_READ | COPY_DST);
        let filled = 0;
        do {
          const [source, size, offset] = [buffers[next], sizes[next++], filled];
          this.#commands.push((encoder) => encoder.copyBufferToBuffer(source, 0, staging, offset, size));
          filled += size;
        } while (filled + sizes[next] <= staging.size);
        this.#submit();
        await this.#wait(this.#guarded(() => staging.mapAsync(MAP_READ)));
        result.set(new Uint8Array(staging.getMappedRange(), 0, filled), done);
        done += filled;
      });
    }
    this.#work = 0;
    return result.buffer;
  }

  /** Keeps the device at most two batches behind, so that an abort is soon obeyed. */
  async #makeRoom(work: number): Promise<void> {
    if (this.#work + work > this.#gpu.largestWork || this.#parameterBytes === this.#parameters.byteLength) {
      this.#submit();
      const earlier = this.#earlierWork;
      // If this fails, so does the read that ends the job.
      this.#earlierWork = this.#gpu.device.queue.onSubmittedWorkDone().catch(() => undefined);
      this.#work = 0;
      await this.#wait(earlier);
    }
    this.#work += work;
    await breathe(this.run.signal);
  }

  #submit(): void {
    if (this.#commands.length === 0) return;
    this.#guarded((device) => {
      device.queue.writeBuffer(this.#uniforms, 0, this.#parameters.buffer, 0, this.#parameterBytes);
      const encoder = device.createCommandEncoder();
      for (const command of this.#commands) command(encoder);
      device.queue.submit([encoder.finish()]);
    });
    this.#commands = [];
    this.#parameterBytes = 0;
  }

  /** Catches the errors of `calls` for the next wait. No scope stays open, since the caller may use the device too. */
  #guarded<T>(calls: (device: GPUDevice) => T): T {
    const { device } = this.#gpu;
    for (const filter of FILTERS) device.pushErrorScope(filter);
    try {
      return calls(device);
    } catch (cause) {
      throw failure("the device refused a call", cause);
    } finally {
      for (const filter of FILTERS.toReversed()) {
        const explain = (error: GPUError | null): TabwiseError | undefined =>
          error ? this.#explain(filter, error) : undefined;
        this.#errors.push(
          device.popErrorScope().then(explain, (cause) => failure("the device is gone", cause)),
        );
      }
    }
  }

  #explain(filter: GPUErrorFilter, cause: GPUError): TabwiseError {
    if (filter !== "out-of-memory") return failure(`the device reported an error of type ${filter}`, cause);
    return new TabwiseError(
      "MEMORY_BUDGET",
      `The GPU ran out of memory within the memoryBudget of ${describeBytes(this.#budget)}. Lower it to what the GPU has free.`,
      { cause },
    );
  }

  /** Of all that went wrong, the first cause is thrown: a buffer that could not be made spoils every later command. */
  async #wait(event: Promise<unknown> | undefined): Promise<void> {
    const outcome = event?.then(
      () => undefined,
      (cause) => failure("its device was lost, or gave no result", cause),
    );
    const errors = await Promise.all([...this.#errors.splice(0), outcome]);
    this.run.signal?.throwIfAborted();
    this.#gpu.throwIfLost();
    const error = errors.find(Boolean);
    if (error) throw error;
  }
}
