import type { Program } from "../device.js";
import type { Value } from "../format/graph.js";
import { formKey, type KernelForm } from "../graphs/kernel-form.js";
import { KernelGraph } from "../graphs/kernel-graph.js";
import { arrayInput, program, sizeInput } from "../graphs/programs.js";
import { mapRows, piecesOf } from "../graphs/tiles.js";
import { emitPreconditioner, type SystemInputs, systemInputs } from "./preconditioner.js";

// The whole of preconditioned conjugate gradients, as one graph: K is made, used and dropped on the device.

const MAX_STEPS = 500;
/** Keeps 0 / 0 out of a column that is solved exactly, or is all 0. */
const TINY = 1e-300;

/** How the lower triangle of K is held: in bands of `bandRows` rows. The rows after them are computed at each step. */
export interface Storage {
  readonly bands: number;
  readonly streams: boolean;
}

/** What the rows from `start` of the lower triangle, and their mirror image, add to K · vectors. */
function bandProduct(band: Value, start: Value, vectors: Value): Value {
  const end = band.size(1);
  const above = vectors.slice(start, end).transposedTimes(band).transpose(1, 0).slice(0, start);
  const own = band.matmul(vectors.slice(0, end));
  return band.graph.concat([above, own], 0).padRows(vectors.size(0).sub(end));
}

/** Returns the function that emits one product with K + Λ. */
function emitOperator(
  { graph, form, numbers, points }: SystemInputs,
  storage: Storage,
): (vectors: Value) => Value {
  const kernel = new KernelGraph(form, numbers);
  const placed = kernel.place(points);
  const columns = kernel.columns(placed);
  const [bandRows, tileRows] = ["bandRows", "tileRows"].map((name) => sizeInput(graph, name));
  const ridges = arrayInput(graph, "ridges");
  // Each band is a tensor of its own, since taking one from a stack would copy it at each step.
  const bands = Array.from({ length: storage.bands }, (_, i) => {
    const [start, end] = [bandRows.mul(i), bandRows.mul(i + 1)];
    const earlier = columns.slice(0, end, 1);
    return {
      start,
      band: mapRows(placed.slice(start, end), tileRows, (tile) => kernel.values(tile, earlier)),
    };
  });
  const streamed = bandRows.mul(storage.bands);
  const streamedTiles = piecesOf(points.size(0).sub(streamed), tileRows);
  return (vectors) => {
    const stored = bands.reduce(
      (sum, { band, start }) => sum.add(bandProduct(band, start, vectors)),
      vectors.mul(ridges),
    );
    if (!storage.streams) return stored;
    const [total] = graph.loop(streamedTiles, [stored], (round, [sum]) => {
      const start = streamed.add(round.mul(tileRows));
      const end = start.add(tileRows);
      const tile = kernel.values(placed.slice(start, end), columns.slice(0, end, 1));
      return { carried: [sum.add(bandProduct(tile, start, vectors))] };
    });
    return total;
  };
}

/** Gives the `weights`, the `steps`, and each output's `excess`: its true residual over its goal, squared. */
export function iterationProgram(form: KernelForm, storage: Storage): Program {
  return program(`solve/${formKey(form)}/${storage.bands}/${storage.streams}`, (graph) => {
    const inputs = systemInputs(graph, form);
    const multiply = emitOperator(inputs, storage);
    const precondition = emitPreconditioner(inputs);
    const [targets, rowWeights, goals] = ["targets", "rowWeights", "goals"].map((name) =>
      arrayInput(graph, name),
    );
    const inner = (a: Value, b: Value): Value => a.mul(b).sum(0);
    const excessOf = (residual: Value): Value => {
      const weighted = residual.mul(rowWeights).div(goals);
      return inner(weighted, weighted);
    };

    const nothing = targets.mul(0);
    const initial = [nothing, graph.scalar(0), targets, nothing, goals];
    const [weights, steps] = graph.loop(
      MAX_STEPS,
      initial,
      (_, [solution, step, residual, last, lastEnergy]) => {
        const candidate = precondition(residual);
        const energy = inner(residual, candidate);
        const direction = candidate.add(last.mul(energy.div(lastEnergy.atLeast(TINY))));
        const product = multiply(direction);
        const length = energy.div(inner(direction, product).atLeast(TINY));
        const rest = residual.sub(product.mul(length));
        return {
          carried: [solution.add(direction.mul(length)), step.add(1), rest, direction, energy],
          proceeds: excessOf(rest).max(1).above(1).reshape([]),
        };
      },
    );
    return { weights, steps, excess: excessOf(targets.sub(multiply(weights))) };
  });
}
