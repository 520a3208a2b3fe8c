import { VECTOR_BYTES } from "../../generator/vectors.js";
import type { IterationPlan } from "../../solver/plans.js";
import { TILE, tileCount } from "../layout.js";
import type { Packing } from "../packing.js";
import type { Rows } from "../products.js";
import {
  applySparse,
  sparseRows,
  sparseScratchBytes,
  sparseSpareBytes,
  turnStrips,
} from "../routines/sparse-factor.js";
import type { Workspace } from "../workspace.js";

/** The packed points, and those of K's tiles that values may be read from. */
type Source = Readonly<Record<"kernel" | "points" | "ridges" | "stored" | "storedTiles" | "mayRead", number>>;

/** The preconditioner's sparse level, in the workspace. */
export class SparseFactor {
  /** The address of each row's slots, for whole tiles of rows. They must be filled before `build`. */
  readonly neighbours: number;
  readonly #workspace: Workspace;
  readonly #packing: Packing;
  readonly #plan: IterationPlan;
  readonly #values: Readonly<Record<"count" | "exactTiles" | "neighbours" | "coefficients", number>>;
  readonly #chosen: number;

  constructor(workspace: Workspace, packing: Packing, plan: IterationPlan, count: number, blockSize: number) {
    this.#workspace = workspace;
    this.#packing = packing;
    this.#plan = plan;
    const entries = tileCount(count) * TILE * plan.slots;
    this.neighbours = workspace.reserve(4 * entries);
    const coefficients = workspace.reserve(packing.elementBytes * entries);
    this.#values = { count, exactTiles: plan.exactTiles, neighbours: this.neighbours, coefficients };
    this.#chosen = workspace.reserve(4 * blockSize);
  }

  #tasks(vectorCount: number): number {
    return Math.ceil((vectorCount * this.#packing.elementBytes) / VECTOR_BYTES);
  }

  /** The memory that `apply` writes over. */
  spareBytes(vectorCount: number): number {
    return this.#tasks(vectorCount) * sparseSpareBytes(this.#values.count);
  }

  async build(source: Source): Promise<void> {
    const { shape, stripBytes, elementBytes, pairWork } = this.#packing;
    const { precision, slots, exactTiles } = this.#plan;
    const { count } = this.#values;
    const tiles = tileCount(count);
    const batch = { precision, scratchBytes: sparseScratchBytes(stripBytes, slots, elementBytes) };
    const turn = (back: number): Promise<void> =>
      this.#workspace.dispatch(
        turnStrips,
        { points: source.points, stripBytes, back },
        { ...batch, tasks: tiles, work: count * stripBytes },
      );
    await turn(0);
    await this.#workspace.dispatch(
      sparseRows(shape, slots),
      { ...source, ...this.#values },
      { ...batch, tasks: tiles - exactTiles, work: count * slots * slots * (pairWork + slots) },
    );
    await turn(1);
  }

  /** Of each chosen vector (r₁, r₂), `out` gets (r₁, G₂₂ᵀG₂₂ · r₂). On the first step its second part is 0. */
  apply(
    vectors: Rows,
    chosen: readonly number[],
    isFirstStep: boolean,
    target: Readonly<Record<"out" | "stride" | "spare", number>>,
  ): Promise<void> {
    const { precision, slots } = this.#plan;
    const end = isFirstStep ? 0 : this.#values.count;
    const tasks = this.#tasks(chosen.length);
    this.#workspace.integers(this.#chosen, chosen.length).set(chosen);
    return this.#workspace.dispatch(
      applySparse(slots),
      {
        ...{ ...this.#values, ...target, end, chosen: this.#chosen, vectorCount: chosen.length },
        ...{ vectors: vectors.address, wideStride: vectors.stride * 8 },
      },
      { precision, tasks, work: tasks * end * 16 * slots },
    );
  }
}
