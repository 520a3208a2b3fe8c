import { eachLane, fourRows, type Shader, shader } from "./shader.js";

// Every kernel sums a term for each coordinate, and passes the sum through a profile.

/** The term of a difference u: u², |u|, |u|^termPower, or exp(-|u|^termPower). */
export type Term = "square" | "absolute" | "power" | "decay";

/** Where a pair's arithmetic ends. `slope` is what multiplies each term's own slope in a gradient. */
export const RESULTS = { kernel: 0, distance: 1, slope: 2 } as const;

/** WGSL leaves pow(0, y) and an underflowing exp undefined. */
const MATH = `
  fn raise(x: vec4f, power: f32) -> vec4f {
    if (power == 1) { return x; }
    if (power == 2) { return x * x; }
    if (power == 0.5) { return sqrt(x); }
    return select(pow(max(x, vec4f(1e-37)), vec4f(power)), vec4f(), x <= vec4f());
  }
  fn decay(x: vec4f) -> vec4f { return select(exp(-min(x, vec4f(80))), vec4f(), x > vec4f(80)); }
  fn divide(x: vec4f, y: vec4f, least: f32) -> vec4f {
    let isSound = abs(y) > vec4f(least);
    return select(vec4f(), x / select(vec4f(1), y, isSound), isSound);
  }`;

const RAISED = "raise(abs(u), p.termPower)";
const POWER_SLOPE = `divide(${RAISED}, u, 1e-30)`;

interface TermCode {
  readonly value: string;
  /** Up to a constant factor. */
  readonly slope: string;
  /** In multiply-adds. */
  readonly work: number;
  /** The floats of a coordinate. A power below 1 magnifies tiny differences, so a second holds what rounding lost. */
  readonly parts: 1 | 2;
}

export const TERMS: Readonly<Record<Term, TermCode>> = {
  square: { value: "u * u", slope: "u", work: 2, parts: 1 },
  absolute: { value: "abs(u)", slope: "sign(u)", work: 2, parts: 1 },
  power: { value: RAISED, slope: POWER_SLOPE, work: 16, parts: 2 },
  decay: { value: `decay(${RAISED})`, slope: `${POWER_SLOPE} * decay(${RAISED})`, work: 24, parts: 2 },
};

/** Coordinates, or centres, pass through workgroup memory this many at a time. */
const DEPTH = 16;

export const PAIR_TILES = `
  var<workgroup> aTile: array<vec4f, ${8 * DEPTH}>;
  var<workgroup> bTile: array<vec4f, ${8 * DEPTH}>;`;

/**
 * For a workgroup of 8 × 8 threads, each with 4 × 4 pairs of a row of `a` and a row of `b`. Sums `term(a, b)` over
 * their `p.width` columns, and then runs `store` on each `value` of `finish(sum)`, at `row` of a and `column` of b.
 * With two `parts`, `term` takes two columns at a time.
 */
export const sumOverPairs = (store: string, parts = 1): string => `
  var sums: mat4x4f;
  for (var start = 0; start < p.width; start += ${DEPTH}) {
    let depth = min(${DEPTH}, p.width - start);
    for (var k = x; k < depth; k += 8) {
      aTile[k * 8 + y] = ${fourRows("a", "group.y * 32 + y * 4", "p.rows", "start + k", "p.width")};
      bTile[k * 8 + y] = ${fourRows("b", "group.x * 32 + y * 4", "p.columns", "start + k", "p.width")};
    }
    workgroupBarrier();
    for (var k = 0; k < depth; k += ${parts}) {
      let aHigh = aTile[k * 8 + y];
      let bHigh = bTile[k * 8 + x];
      ${parts === 2 ? "let aLow = aTile[k * 8 + 8 + y]; let bLow = bTile[k * 8 + 8 + x];" : ""}
      ${eachLane((lane) => `sums[${lane}] += term(aHigh[${lane}], bHigh${parts === 2 ? `, aLow[${lane}] - bLow` : ""});`)}
    }
    workgroupBarrier();
  }
  for (var i = 0; i < 4; i++) {
    let values = finish(sums[0]);
    sums = mat4x4f(sums[1], sums[2], sums[3], sums[0]);
    for (var j = 0; j < 4; j++) {
      let row = group.y * 32 + y * 4 + i;
      let column = group.x * 32 + x * 4 + j;
      let at = row * p.columns + column;
      let value = values[j];
      if (row < p.rows && column < p.columns) { ${store} }
    }
  }`;

type PairParameter =
  "rows" | "columns" | "width" | "result" | "termPower" | "outerPower" | "offset" | "scale" | "maskBelow";

/** A block of results, one for each row of `a` and each row of `b`. No distance leaves the registers. */
export function pairsShader(term: Term): Shader<PairParameter> {
  const { value, parts } = TERMS[term];
  const [lowParameter, low] = parts === 2 ? [", low: vec4f", "+ low"] : ["", ""];
  const decays = term === "decay" ? "false" : `p.result != ${RESULTS.distance}`;
  return shader({
    integers: ["rows", "columns", "width", "result"],
    reals: ["termPower", "outerPower", "offset", "scale", "maskBelow"],
    inputs: { a: "f32", b: "f32" },
    outputs: { out: "f32" },
    size: [8, 8],
    declarations: `${MATH} ${PAIR_TILES}
      fn term(left: f32, right: vec4f${lowParameter}) -> vec4f { let u = (left - right) ${low}; return ${value}; }
      fn finish(sum: vec4f) -> vec4f {
        let base = p.offset + p.scale * sum;
        let raised = raise(base, p.outerPower);
        let value = select(raised, decay(raised), ${decays});
        if (p.result != ${RESULTS.slope}) { return value; }
        return divide(select(raised, raised * value, ${decays}), base, p.maskBelow);
      }`,
    body: sumOverPairs("out[at] = value;", parts),
  });
}

/**
 * Adds the share of some centres to the gradients at some points, given the pairs' `slopes`. A workgroup has 32 points,
 * 8 coordinates and 4 outputs. `out` has a row for each point and each of the 4 · `groups` outputs.
 */
export function gradientShader(term: Term): Shader<"rows" | "columns" | "width" | "groups" | "termPower"> {
  const { slope, parts } = TERMS[term];
  const ownPart = (part: number): string =>
    fourRows("points", "row", "p.rows", `coordinate * ${parts} + ${part}`, `(p.width * ${parts})`);
  const point = parts === 2 ? "vec2f" : "f32";
  return shader({
    integers: ["rows", "columns", "width", "groups"],
    reals: ["termPower"],
    inputs: { points: "f32", centres: point, slopes: "f32", weights: "vec4f" },
    outputs: { out: "f32" },
    size: [8, 8],
    declarations: `${MATH}
      var<workgroup> slopeTile: array<vec4f, ${8 * DEPTH}>;
      var<workgroup> centreTile: array<${point}, ${8 * DEPTH}>;
      var<workgroup> weightTile: array<vec4f, ${DEPTH}>;`,
    // `partial` is cleared by hand: on SwiftShader, one declared in the loop keeps its last value.
    body: `
      let row = group.y * 32 + y * 4;
      let coordinate = group.x * 8 + x;
      let high = ${ownPart(0)};
      ${parts === 2 ? `let low = ${ownPart(1)};` : ""}
      var sums: mat4x4f;
      var partial: mat4x4f;
      for (var start = 0; start < p.columns; start += ${DEPTH}) {
        let depth = min(${DEPTH}, p.columns - start);
        for (var k = x; k < depth; k += 8) {
          slopeTile[k * 8 + y] = ${fourRows("slopes", "row", "p.rows", "start + k", "p.columns")};
        }
        for (var k = y; k < depth; k += 8) {
          centreTile[k * 8 + x] = centres[(start + k) * p.width + min(coordinate, p.width - 1)];
          if (x == 0) { weightTile[k] = weights[(start + k) * p.groups + group.z]; }
        }
        workgroupBarrier();
        partial = mat4x4f();
        for (var k = 0; k < depth; k++) {
          let centre = centreTile[k * 8 + x];
          let u = ${parts === 2 ? "(high - centre.x) + (low - centre.y)" : "high - centre"};
          let slope = ${slope} * slopeTile[k * 8 + y];
          let weight = weightTile[k];
          ${eachLane((lane) => `partial[${lane}] += slope[${lane}] * weight;`)}
        }
        sums += partial;
        workgroupBarrier();
      }
      for (var i = 0; i < 4 && row + i < p.rows && coordinate < p.width; i++) {
        let at = ((row + i) * p.groups + group.z) * 4 * p.width + coordinate;
        ${eachLane((lane) => `out[at + ${lane} * p.width] += sums[0][${lane}];`)}
        sums = mat4x4f(sums[1], sums[2], sums[3], sums[0]);
      }`,
  });
}
