// The memory layouts that the host and the routines agree on.

/** Kernel matrices are cut into row-major squares of this side. One of float32 fills half of a 32 KiB cache. */
export const TILE = 64;

/**
 * Points are packed in strips of this many, which fill the widest vector. A strip is a list of lines, each with one element for each point:
 * a line for each numeric column, a line of byte offsets for each categorical feature, and then the lines that
 * those offsets point to: for each level, its share of the distance to each point. A last line has the squared lengths.
 */
export const STRIP = 16;

/** A squared distance below this share of a point's squared length has lost too many bits to an expansion. */
export const NEAR_SHARE = 1 / 64;

/** In the preconditioner, a row and its neighbours are this many, by the precision of the solve. */
export const SLOTS = { single: 32, double: 64 } as const;

export const CACHE_LINE = 64;

/** Dot products run over multiples of this many elements. */
export const DEPTH_STEP = 8;

/** Byte offsets in the block that describes a kernel. The first three hold integers. */
export const KERNEL_FIELDS = {
  numericColumns: 0,
  categoricalFeatures: 4,
  stripBytes: 8,
  /** The power of each coordinate's difference. */
  termPower: 16,
  /** The power that the sum of the terms, or the sum-power kernel's base, is raised to. */
  outerPower: 24,
  /** The sum-power kernel's base is offset + slope · sum. */
  offset: 32,
  slope: 40,
  /** Sums up to this add nothing to a gradient. */
  maskBelow: 48,
} as const;
export const KERNEL_BYTES = 64;

export const roundUp = (value: number, step: number): number => Math.ceil(value / step) * step;
export const tileCount = (rows: number): number => Math.ceil(rows / TILE);
export const triangle = (side: number): number => (side * (side + 1)) / 2;

/** The elements between two vectors of `rows`. The extra line keeps them out of each other's cache sets. */
export const vectorStride = (rows: number): number => roundUp(rows, TILE) + 16;
