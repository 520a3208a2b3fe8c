import { type Encoding, nameAxis } from "./chart.js";
import { widestOf } from "./text.js";

const USUAL_WIDTH = 240;

/** The size and axes of a square of cells, with the same names along both sides. */
export function squareGrid(
  names: readonly string[],
  smallestCell: number,
  x: { readonly field: string; readonly title: string },
  y: typeof x,
  width = USUAL_WIDTH,
): { width: number; height: number; encoding: Pick<Encoding, "x" | "y"> } {
  const cell = Math.ceil(Math.max(smallestCell, width / names.length));
  const labelAngle = widestOf(names) + 6 <= cell ? 0 : -45;
  return {
    width: cell * names.length,
    height: cell * names.length,
    encoding: { x: nameAxis(x.field, x.title, names, { labelAngle }), y: nameAxis(y.field, y.title, names) },
  };
}
