/** Beside solving, a fit meets each training row with the held-out rows, at this share of the cost. */
const HELD_ROW_SHARE = 0.4;
/** What it does for each row by itself costs as much as meeting this many others. */
const FURTHER_ROWS = 600;
/** A leaf of a tree costs about this many solves: its split model, two rounds, and the routing. */
const TREE_SOLVES = 3;

/** The work of one solve on so many rows, or of the quickest tree, in pairs of rows. */
export function fitCost(rows: number, heldRows: number, maxLeafSize: number): number {
  const leaves = 2 ** Math.max(0, Math.ceil(Math.log2(rows / maxLeafSize)));
  const partners = (rows + HELD_ROW_SHARE * heldRows) / leaves + FURTHER_ROWS;
  return (leaves > 1 ? TREE_SOLVES : 1) * rows * partners;
}
