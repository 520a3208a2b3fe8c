import { times, wideRoutine } from "../../generator/code.js";
import { CACHE_LINE } from "../layout.js";

// The most that the processor and its memory can do, for comparing the other routines with.

/** Enough independent sums to hide a multiply-add's latency. */
export const PROBE_SUMS = 12;

/** `rounds` multiply-adds on each sum. It needs a vector of scratch. */
export const multiplyAdds = wideRoutine(
  "multiplyAdds",
  ["task", "scratch", "rounds"],
  (code, { scratch, rounds }) => {
    const factor = code.let(code.lanes.load(scratch).and(0).add(1e-9));
    const sums = times(PROBE_SUMS, (i) => code.let(factor.add(i)));
    code.for(0, rounds, 1, () => {
      for (const sum of sums) code.set(sum, factor.mulAdd(factor, sum));
    });
    code.store(
      scratch,
      sums.reduce((all, sum) => all.add(sum)),
    );
  },
);

/** Each task reads its own `bytes` of the data. */
export const readMemory = wideRoutine(
  "readMemory",
  ["task", "scratch", "data", "bytes"],
  (code, { task, scratch, data, bytes }) => {
    const { lanes } = code;
    const sums = times(CACHE_LINE / lanes.bytes, () => code.let(lanes.of(0)));
    code.for(data.step(task, bytes), data.step(task.add(1), bytes), CACHE_LINE, (at) => {
      code.hint(at, 4096);
      for (const [i, sum] of sums.entries()) code.set(sum, sum.or(lanes.load(at, i * lanes.bytes)));
    });
    code.store(
      scratch,
      sums.reduce((all, sum) => all.or(sum)),
    );
  },
);
