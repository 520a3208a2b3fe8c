import { routine, times } from "../../generator/code.js";
import { STRIP } from "../layout.js";
import { lineBytes } from "./terms.js";

/** Squares of coordinates up to this can be summed without overflow. */
export const LARGEST_COORDINATE = { single: 1e15, double: 1e140 } as const;

const POINTS_AT_ONCE = 4;

/**
 * Writes the numeric lines and the squared lengths of one strip for each task, from float64 rows of `columns`.
 * `frame` holds the origin, and then the scale.
 */
export const packPoints = routine(
  "packPoints",
  ["task", "scratch", "rows", "columns", "frame", "out", "stripBytes"],
  (code, { task, rows, columns, frame, out, stripBytes }) => {
    const { precision, elementBytes, doubles } = code.lanes;
    const rowBytes = code.let(columns.mul(8));
    const scale = code.let(doubles.broadcast(frame.add(rowBytes)));
    const largest = LARGEST_COORDINATE[precision];
    code.for(0, STRIP, POINTS_AT_ONCE, (point) => {
      const sources = times(POINTS_AT_ONCE, (i) =>
        code.let(rows.step(task.mul(STRIP).add(point).add(i), rowBytes)),
      );
      const first = code.let(code.at(out.step(task, stripBytes), point));
      const line = code.let(first);
      const norms = times(POINTS_AT_ONCE / 2, () => code.let(doubles.of(0)));
      code.for(0, rowBytes, 8, (offset) => {
        const origin = code.let(doubles.broadcast(frame.add(offset)));
        for (const [pair, norm] of norms.entries()) {
          const [a, b] = times(2, (i) => doubles.broadcast(sources[2 * pair + i].add(offset)));
          const values = code.let(a.zip(b, 0).sub(origin).mul(scale).min(largest).max(-largest));
          const rounded = times(2, (i) => code.let(values.lane(i).to(precision)));
          for (const [i, value] of rounded.entries()) code.store(line, value, (2 * pair + i) * elementBytes);
          const [x, y] = rounded.map((value) => doubles.of(value.to("double")));
          const both = code.let(x.zip(y, 0));
          code.set(norm, both.mul(both).add(norm));
        }
        code.advance(line, lineBytes(code));
      });
      const last = code.let(first.add(stripBytes).sub(lineBytes(code)));
      for (let i = 0; i < POINTS_AT_ONCE; i++)
        code.store(last, norms[i >> 1].lane(i % 2).to(precision), i * elementBytes);
    });
  },
);
