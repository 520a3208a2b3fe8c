/** Each dispatch has this much of a uniform buffer: the largest offset alignment that a device may ask for. */
export const PARAMETER_BYTES = 256;

/** Matrices are worked on in squares of this side. */
export const TILE = 32;

export interface Shader<Name extends string = string> {
  readonly code: string;
  readonly integers: readonly Name[];
  readonly reals: readonly Name[];
}

interface Definition<Name extends string> {
  /** These and the reals are the fields of `p`. */
  readonly integers: readonly Name[];
  readonly reals?: readonly Name[];
  /** The name and element type of each buffer, bound in this order. */
  readonly inputs: Readonly<Record<string, string>>;
  readonly outputs: Readonly<Record<string, string>>;
  readonly size: readonly [number, number];
  readonly declarations?: string;
  /** `group` is the workgroup's place in the whole grid, and (x, y) the thread's place in the workgroup. */
  readonly body: string;
}

export function shader<const Name extends string>(definition: Definition<Name>): Shader<Name> {
  const { integers, reals = [], inputs, outputs, size, declarations = "", body } = definition;
  const fields = [...integers.map((name) => `${name}: i32`), ...reals.map((name) => `${name}: f32`)];
  const buffers = Object.entries({ ...inputs, ...outputs }).map(
    ([name, type], i) =>
      `@group(0) @binding(${i + 1}) var<storage, ${name in inputs ? "read" : "read_write"}> ${name}: array<${type}>;`,
  );
  const code = `
    struct Parameters { origin: vec3i, ${fields} }
    @group(0) @binding(0) var<uniform> p: Parameters;
    ${buffers.join("\n")}
    ${declarations}
    @compute @workgroup_size(${size})
    fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_id) thread: vec3u) {
      let group = p.origin + vec3i(id);
      let x = i32(thread.x);
      let y = i32(thread.y);
      ${body}
    }`;
  return { code, integers, reals };
}

export function encodeParameters<Name extends string>(
  view: DataView,
  offset: number,
  { integers, reals }: Shader<Name>,
  origin: readonly number[],
  values: Readonly<Record<Name, number>>,
): void {
  const whole = [...origin, ...integers.map((name) => values[name])];
  for (const [i, value] of whole.entries()) view.setInt32(offset + 4 * i, value, true);
  for (const [i, name] of reals.entries())
    view.setFloat32(offset + 4 * (whole.length + i), values[name], true);
}

/** The four lanes, written out: a register that is indexed at run time ends up in slow memory. */
export const eachLane = (code: (lane: number) => string, separator = "\n"): string =>
  [0, 1, 2, 3].map(code).join(separator);

/** One column of four rows of a row-major matrix. Past its edges, the last row and column repeat. */
export function fourRows(matrix: string, row: string, rows: string, column: string, columns: string): string {
  const entry = (lane: number): string =>
    `${matrix}[min(${row} + ${lane}, ${rows} - 1) * ${columns} + min(${column}, ${columns} - 1)]`;
  return `vec4f(${eachLane(entry, ", ")})`;
}
