import type { Encoding, numberAxis, Panel } from "./chart.js";

export const NEUTRAL = "#94a4a2";

/** A low panel of bars from `lower` to `upper`, as high as `share`, for the data set "histogram". */
export function histogramPanel(
  x: ReturnType<typeof numberAxis>,
  title: string,
  width: number,
  color: Encoding["color"] = { value: NEUTRAL },
): Panel {
  return {
    width,
    height: 70,
    data: { name: "histogram" },
    mark: { type: "rect", x2Offset: -0.5 },
    encoding: {
      x: { ...x, field: "lower" },
      x2: { field: "upper" },
      y: { field: "share", type: "quantitative", axis: { title, format: "%", tickCount: 3 } },
      y2: { datum: 0 },
      color,
    },
  };
}
