import { type Shader, shader } from "./shader.js";

/**
 * Each column of a panel of K keeps its `slots` - 1 largest entries in earlier rows, over all the panels that it has
 * seen. `found` gets their rows plus 1, so that 0 is an empty slot. The panel starts at `firstRow` and `firstColumn`.
 */
export const neighboursShader: Shader<"rows" | "columns" | "firstRow" | "firstColumn" | "slots"> = shader({
  integers: ["rows", "columns", "firstRow", "firstColumn", "slots"],
  inputs: { panel: "f32" },
  outputs: { values: "f32", found: "i32" },
  size: [32, 1],
  declarations: `
    fn weakestOf(first: i32) -> i32 {
      var weakest = first;
      for (var i = first + 1; i < first + p.slots - 1; i++) { if (values[i] < values[weakest]) { weakest = i; } }
      return weakest;
    }`,
  body: `
    let column = group.x * 32 + x;
    if (column >= p.columns) { return; }
    var weakest = weakestOf(column * p.slots);
    var least = values[weakest];
    for (var row = 0; row < min(p.rows, p.firstColumn + column - p.firstRow); row++) {
      let value = panel[row * p.columns + column];
      if (value > least) {
        values[weakest] = value;
        found[weakest] = p.firstRow + row + 1;
        weakest = weakestOf(column * p.slots);
        least = values[weakest];
      }
    }`,
});
