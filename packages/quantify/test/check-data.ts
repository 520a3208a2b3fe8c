/** Three classes' probabilities, small enough to work out by hand. */
export const validation = {
  labels: [0, 0, 0, 1, 1, 1, 2, 2],
  probabilities: [
    [0.7, 0.2, 0.1],
    [0.5, 0.3, 0.2],
    [0.3, 0.4, 0.3],
    [0.2, 0.6, 0.2],
    [0.1, 0.8, 0.1],
    [0.4, 0.5, 0.1],
    [0.1, 0.2, 0.7],
    [0.3, 0.1, 0.6],
  ],
};

export const batch = [
  [0.6, 0.3, 0.1],
  [0.55, 0.15, 0.3],
  [0.2, 0.7, 0.1],
  [0.15, 0.25, 0.6],
  [0.45, 0.35, 0.2],
];
