import { type Code, exp, type Int, routine, times, type Vector } from "@tabwise/tensor/internal";
import { flushed, overElements } from "./elements.js";

// One step of an LSTM (Hochreiter and Schmidhuber, 1997), with a task for each row. A row of gates holds the input,
// forget, candidate and output gates, `size` of each.

/** Beyond this, a sigmoid is 0 or 1 in either precision. */
const SATURATED = 40;

function sigmoid(code: Code, x: Vector): Vector {
  return code.let(code.lanes.of(1).div(exp(code, x.mul(-1).min(SATURATED)).add(1)));
}

function tanh(code: Code, x: Vector): Vector {
  return code.let(sigmoid(code, x.mul(2)).mulAdd(2, -1));
}

const gatesOf = (code: Code, start: Int, row: Int, size: Int): Int[] =>
  times(4, (gate) => code.let(code.at(start, row.mul(4).add(gate).mul(size))));

/** Replaces the gates' sums by their activations, and writes the new cell and hidden states. */
export const stepForward = /* @__PURE__ */ routine(
  "neural/stepForward",
  ["task", "scratch", "size", "gates", "before", "cells", "hidden"],
  (code, { task, size, gates, ...states }) => {
    const own = gatesOf(code, gates, task, size);
    const [before, cells, hidden] = [states.before, states.cells, states.hidden].map((start) =>
      code.let(code.at(start, task.mul(size))),
    );
    // Short loops let the processor overlap one exponential with the next.
    for (const [index, gate] of own.entries()) {
      const activation = index === 2 ? tanh : sigmoid;
      overElements(code, size, (at, { load, store }) =>
        store(gate.add(at), activation(code, load(gate.add(at)))),
      );
    }
    overElements(code, size, (at, { load, store }) => {
      const [input, forget, candidate, output] = own.map((gate) => load(gate.add(at)));
      const cell = code.let(forget.mulAdd(load(before.add(at)), input.mul(candidate)));
      store(cells.add(at), cell);
      store(hidden.add(at), output.mul(tanh(code, cell)));
    });
  },
);

/** Writes the gradients of the gates' sums. `carried` holds the gradient of this step's cells, and gets that of the step before. */
export const stepBackward = /* @__PURE__ */ routine(
  "neural/stepBackward",
  ["task", "scratch", "size", "gates", "gateGradients", "before", "cells", "hiddenGradients", "carried"],
  (code, { task, size, gates, gateGradients, ...states }) => {
    const [own, results] = [gates, gateGradients].map((start) => gatesOf(code, start, task, size));
    const [before, cells, hiddenGradients, carried] = [
      states.before,
      states.cells,
      states.hiddenGradients,
      states.carried,
    ].map((start) => code.let(code.at(start, task.mul(size))));
    const oneMinus = (x: Vector): Vector => code.lanes.of(1).sub(x);
    overElements(code, size, (at, { load, store }) => {
      const write = (address: Int, value: Vector): void => store(address.add(at), flushed(code, value));
      const [input, forget, candidate, output] = own.map((gate) => code.let(load(gate.add(at))));
      const squashed = tanh(code, load(cells.add(at)));
      const opened = code.let(load(hiddenGradients.add(at)).mul(output));
      const cell = code.let(opened.mulAdd(oneMinus(squashed.mul(squashed)), load(carried.add(at))));
      write(results[0], cell.mul(candidate).mul(input).mul(oneMinus(input)));
      write(
        results[1],
        cell
          .mul(load(before.add(at)))
          .mul(forget)
          .mul(oneMinus(forget)),
      );
      write(results[2], cell.mul(input).mul(oneMinus(candidate.mul(candidate))));
      write(results[3], opened.mul(squashed).mul(oneMinus(output)));
      write(carried, cell.mul(forget));
    });
  },
);
