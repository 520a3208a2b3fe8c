import { PAIR_TILES, sumOverPairs } from "./pairs.js";
import { type Shader, shader } from "./shader.js";

// Turns A into W = L⁻¹, where A = L · Lᵀ, in place: Cholesky's elimination, whose row operations are also applied to
// the identity. Solving is then two products, where substitution would take a dispatch for each tile.
//
// A step takes the next 32 rows. With D the inverse factor of their diagonal tile, it builds a strip U with a row for
// each row k of the matrix: D times W's column k in those rows for an earlier k, D's column within the tile, and L's
// row for a later k. Then the tile's rows of W are Uᵀ, and each later entry (i, k) loses Uᵢ · Uₖ.
//
// A panel holds entry (i, k) of the lower triangle at k · stride + i.

/** D, for the tile of `size` rows at `first`. One workgroup takes the same steps on single rows. */
export const pivotShader: Shader<"first" | "size" | "stride"> = shader({
  integers: ["first", "size", "stride"],
  inputs: { panel: "f32", ridges: "f32" },
  outputs: { out: "f32" },
  size: [32, 1],
  declarations: `
    var<workgroup> tile: array<array<f32, 33>, 32>;
    var<workgroup> strip: array<f32, 32>;`,
  // No true pivot is below the ridge, but rounding can take one there.
  body: `
    for (var i = x; i < p.size; i++) { tile[i][x] = panel[(p.first + x) * p.stride + p.first + i]; }
    for (var j = 0; j < p.size; j++) {
      workgroupBarrier();
      let entry = select(tile[max(j, x)][min(j, x)], 1, x == j);
      let own = entry / sqrt(max(tile[j][j], 0) + ridges[p.first + j]);
      strip[x] = own;
      workgroupBarrier();
      tile[j][x] = select(0, own, x <= j);
      for (var i = max(j + 1, x); i < p.size; i++) { tile[i][x] = select(tile[i][x], 0, x == j) - strip[i] * own; }
    }
    for (var i = 0; i < 32; i++) { out[i * 32 + x] = tile[i][x]; }`,
});

/** The `rows` rows of U that lie in one panel. Counted from the first of them, the tile starts at `split`. */
export const stripShader: Shader<"rows" | "split" | "first" | "size" | "stride"> = shader({
  integers: ["rows", "split", "first", "size", "stride"],
  inputs: { panel: "f32", pivot: "f32" },
  outputs: { out: "f32" },
  size: [32, 4],
  body: `
    let k = group.x * 4 + y;
    if (k >= p.rows) { return; }
    var sum = 0f;
    if (k >= p.split && k < p.split + 32) {
      sum = pivot[x * 32 + k - p.split];
    } else {
      let steps = select(vec2i(1, p.stride), vec2i(p.stride, 1), k < p.split);
      for (var j = 0; j < p.size; j++) { sum += pivot[x * 32 + j] * panel[k * steps.x + (p.first + j) * steps.y]; }
    }
    out[k * 32 + x] = sum;`,
});

/** Applies the step to one panel, given U's rows for its k (`a`) and its i (`b`), and where the tile starts in each. */
export const updateShader: Shader<"rows" | "columns" | "width" | "rowSplit" | "columnSplit"> = shader({
  integers: ["rows", "columns", "width", "rowSplit", "columnSplit"],
  inputs: { a: "f32", b: "f32" },
  outputs: { out: "f32" },
  size: [8, 8],
  declarations: `${PAIR_TILES}
    fn term(left: f32, right: vec4f) -> vec4f { return left * right; }
    fn finish(sum: vec4f) -> vec4f { return sum; }`,
  body: `
    let corner = group.xy * 32 - vec2i(p.columnSplit, p.rowSplit);
    if (corner.x < 0 || (corner.x > 0 && corner.y > corner.x)) { return; }
    ${sumOverPairs(`
      if (corner.x == 0) { out[at] = select(a[row * 32 + column - p.columnSplit], 0, corner.y > 0); }
      else { out[at] = select(out[at], 0, corner.y == 0) - value; }`)}`,
});
