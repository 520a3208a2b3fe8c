// The memory that the routines of boosted trees share with @tabwise/boost, which fills it and checks its indexes.
//
// A row's gradient and Hessian are rounded to integers and packed in one 64-bit "pair": the gradient in the upper half,
// the Hessian in the lower. Sums of pairs are exact, so they depend on neither their order nor the threads.
// Rows are cut into shards, each with its own lists of rows and its own histograms. A node of the tree has a slot in both.

/** Features are handled in groups of this many, and rows are padded to a multiple of it. */
export const GROUP = 8;
/** Of a pair, and of a float64. */
export const CELL_BYTES = 8;
/** One cell for each feature of a group, such as one bin of its histograms. */
export const LINE_BYTES: number = GROUP * CELL_BYTES;
/** The magnitudes of all rows' gradients, and their Hessians, must each sum to less than this. */
export const PAIR_LIMIT: number = 2 ** 30;
/** The rows of one task of the derivatives. Their sums are floating-point, so it is fixed. */
export const DERIVATIVE_ROWS = 4096;
/** The rows of one task of prediction. */
export const PREDICTION_ROWS = 64;

/** Byte offsets in the records that the routines read. Fields are 32-bit integers, unless they say otherwise. */
export const SHARD = { trainStart: 0, trainEnd: 4, heldStart: 8, heldEnd: 12, list: 16, bytes: 20 } as const;
/** Where a node's rows lie in a shard's list. Only the sampled ones reach the histograms. */
export const RANGES = { sampled: 0, others: 8, end: 4, bytes: 16 } as const;
/**
 * `offset` is the group's place within a node's histograms, which have `lines` lines. Runs of 2^`shift` bins share a
 * line. Each tree starts the runs at a random bin, so that every cut is a candidate in some trees.
 */
export const FEATURE_GROUP = { offset: 0, lines: 4, features: 8, shift: 12, bytes: 16 } as const;
/** The rows of `slot` whose bin in `column` is above `bin` move to `newSlot`. */
export const SPLIT = { slot: 0, newSlot: 4, column: 8, bin: 12, bytes: 16 } as const;
/** `grown` is its address among the grown nodes. Each side of its split needs more than the float64 `leastShare` of its Hessian. */
export const OPEN_NODE = { slot: 0, grown: 4, leastShare: 8, bytes: 16 } as const;
/**
 * Trees are written level by level. A split's `code` is 256 · feature + bin, and its float32 `value` is its gain. A leaf's
 * code is -1 - slot.
 */
export const GROWN_NODE = { code: 0, value: 4, bytes: 8 } as const;
/** `threshold` is a float64. The right child follows the left. A leaf is its own left child, with an infinite threshold. */
export const NODE = { threshold: 0, feature: 8, left: 12, bytes: 16 } as const;
export const TREE = { root: 0, depth: 4, output: 8, bytes: 12 } as const;
/** The lines that a task of the derivatives writes for each output. */
export const SUMS = { magnitude: 0, hessian: 1, loss: 2, lines: 3 } as const;
/** The noise for the choice of splits is read from one of this many places: a normal and a uniform float64 for each feature. */
export const NOISE = { normal: 0, uniform: 8, bytes: 16, starts: 1024 } as const;
