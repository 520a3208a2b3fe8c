import { onTestFinished, vi } from "vitest";

type Limits = Partial<Record<keyof GPUSupportedLimits, number>>;

let device: GPUDevice | undefined;
let trueLimits: GPUSupportedLimits | undefined;

/**
 * A real device that claims these `limits`, and a record of what it is asked to do until the test ends.
 * Tests share the device, since a software driver takes seconds to compile the shaders.
 */
export async function watch(gpu: GPU, limits: Limits = {}) {
  device ??= await (await gpu.requestAdapter()).requestDevice();
  trueLimits ??= device.limits;
  const { maxBufferSize, maxStorageBufferBindingSize, maxComputeWorkgroupsPerDimension } = trueLimits;
  const value = { maxBufferSize, maxStorageBufferBindingSize, maxComputeWorkgroupsPerDimension, ...limits };
  Object.defineProperty(device, "limits", { value, configurable: true });
  onTestFinished(() => void vi.restoreAllMocks());

  const seen = {
    liveBytes: 0,
    peakBytes: 0,
    largestBuffer: 0,
    largestBinding: 0,
    writtenBytes: 0,
    readBytes: 0,
    readBacks: 0,
    /** The size of each dispatch, for each submission. */
    submissions: [] as number[][][],
  };
  spy(device, "createBuffer", (buffer, { size }) => {
    seen.liveBytes += size;
    seen.peakBytes = Math.max(seen.peakBytes, seen.liveBytes);
    seen.largestBuffer = Math.max(seen.largestBuffer, size);
    after(buffer, "destroy", () => (seen.liveBytes -= size));
    after(buffer, "mapAsync", () => {
      seen.readBacks++;
      seen.readBytes += size;
    });
  });
  spy(device, "createBindGroup", (_, { entries }) => {
    const sizes = entries.map(({ resource }) => resource.size ?? resource.buffer.size);
    seen.largestBinding = Math.max(seen.largestBinding, ...sizes);
  });
  spy(device, "createCommandEncoder", (encoder) => {
    const dispatches = [];
    seen.submissions.push(dispatches);
    after(encoder, "beginComputePass", (pass) =>
      after(pass, "dispatchWorkgroups", (_, ...size) => dispatches.push(size)),
    );
  });
  spy(Object.getPrototypeOf(device.queue), "writeBuffer", (_, _buffer, _offset, data, _start, size) => {
    seen.writtenBytes += size ?? data.byteLength;
  });
  return { device, seen };
}

function followedBy(original, listener) {
  return function (...args) {
    const result = original.apply(this, args);
    listener(result, ...args);
    return result;
  };
}

function after(target, method, listener) {
  Object.defineProperty(target, method, { value: followedBy(target[method], listener) });
}

function spy(target, method, listener) {
  const watched = followedBy(target[method], listener);
  vi.spyOn(target, method).mockImplementation(watched);
}
