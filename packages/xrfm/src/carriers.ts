import { Matrix, Rng, TabwiseError } from "@tabwise/core";
import { describe, pickOptions } from "@tabwise/core/toolkit";
import {
  type Carrier,
  type EstimatorClass,
  estimatorCarrier,
  NotPortable,
  type PackedEstimator,
} from "@tabwise/core/toolkit/tasks";
import { type Backend, type ComputeOptions, getBackend } from "@tabwise/tensor";
import { backendOf, computeRules, isCpuBackend } from "@tabwise/tensor/toolkit/backends";

/** How a driver's backend rounds, which its workers must match. */
interface Arithmetic {
  readonly fma: boolean;
  readonly probe: Float64Array;
}

const PROBE_SIZE = 8;

/** A product whose last bits depend on whether multiply-add is fused, which some engines accept but do not do. */
async function probeOf(backend: Backend): Promise<Float64Array> {
  const rng = new Rng(0);
  const values = Float64Array.from({ length: PROBE_SIZE ** 2 }, () => rng.nextSeed() / 3);
  const factor = new Matrix(values, PROBE_SIZE, PROBE_SIZE);
  return (await backend.matmul(factor, factor)).data;
}

async function matches(probe: Float64Array, fma: boolean): Promise<boolean> {
  return (await probeOf(await getBackend("cpu", { fma }))).every((value, i) => value === probe[i]);
}

async function arithmeticOf(backend: Backend): Promise<Arithmetic> {
  if (!isCpuBackend(backend))
    throw new NotPortable(`the backend ${describe(backend.name)}. Only "cpu" runs on them`);
  const probe = await probeOf(backend);
  return { fma: !(await matches(probe, false)), probe };
}

async function assertSameArithmetic({ fma, probe }: Arithmetic): Promise<void> {
  if (await matches(probe, fma)) return;
  throw new TabwiseError(
    "BACKEND_FAILURE",
    "A worker's processor lacks the driver's fused multiply-add, so its results would differ. Set fma to false, or stop that worker.",
  );
}

export const backendCarrier: Carrier = {
  name: "cpu backend",
  carries: (value) => typeof Reflect.get(value, "kernelSolve") === "function",
  pack: async (backend: Backend) => ({
    ...(await arithmeticOf(backend)),
    memoryBudget: backend.memoryBudget,
  }),
  async unpack(packed: Arithmetic & { readonly memoryBudget: number }): Promise<Backend> {
    await assertSameArithmetic(packed);
    return getBackend("cpu", { fma: packed.fma, memoryBudget: packed.memoryBudget });
  },
};

interface PackedModel {
  readonly estimator: PackedEstimator;
  readonly arithmetic: Arithmetic;
}

/** For an estimator that starts a backend of its own, as one inside a quantifier does. */
export function modelCarrier(Class: EstimatorClass & { readonly kind: string }): Carrier {
  const plain = estimatorCarrier(Class.kind, Class, (bytes, options: ComputeOptions, { kinds }) =>
    Class.load?.(bytes, { ...pickOptions(options, computeRules), kinds } as never),
  );
  return {
    ...plain,
    pack: async (model: { readonly options: ComputeOptions }) => ({
      estimator: plain.pack(model),
      arithmetic: await arithmeticOf(await backendOf(model.options)),
    }),
    async unpack({ estimator, arithmetic }: PackedModel, catalogue): Promise<unknown> {
      await assertSameArithmetic(arithmetic);
      const pinned = (options: ComputeOptions): ComputeOptions => ({
        ...options,
        ...(options.backend === "auto" && { backend: "cpu" }),
        fma: arithmetic.fma,
      });
      const packed =
        "parts" in estimator
          ? { parts: [pinned(estimator.parts[0] as ComputeOptions)] }
          : { ...estimator, options: pinned(estimator.options) };
      return plain.unpack(packed, catalogue);
    },
  };
}
