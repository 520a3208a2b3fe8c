import { type Encoding, INK, type Layer, type numberAxis, tint } from "../drawing/chart.js";

export const BAR_COLOUR = /* @__PURE__ */ tint(0.55);

/** A bar up to each `estimate`, under a line from `low` to `high`. */
export function intervalBars(x: ReturnType<typeof numberAxis>, y: Encoding["y"], size: number): Layer[] {
  return [
    { mark: { type: "bar", color: BAR_COLOUR, size }, encoding: { x: { ...x, stack: null }, y } },
    {
      mark: { type: "rule", color: INK, strokeWidth: 2 },
      encoding: { x: { ...x, field: "low" }, x2: { field: "high" }, y },
    },
  ];
}
