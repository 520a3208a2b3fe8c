/** Sixty rows, whose first column decides the class. */
export const rows = Array.from({ length: 60 }, (_, i) => [i / 10, i % 3]);
export const labels = rows.map(([x]) => (x < 3 ? "low" : "high"));
/** A low row and a high one. */
export const newRows = [
  [0.5, 1],
  [5.5, 1],
];

export function assertSame(found: unknown, expected: unknown): void {
  const [first, second] = [JSON.stringify(found), JSON.stringify(expected)];
  if (first !== second) throw new Error(`Expected ${second}, but found ${first}.`);
}

export function assertNear(found: number, expected: number, tolerance = 1e-4): void {
  if (!(Math.abs(found - expected) <= tolerance))
    throw new Error(`Expected ${expected}, but found ${found}.`);
}
