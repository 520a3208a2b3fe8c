// Finds circles in a graph of imports.

/**
 * The circles that a depth-first search closes. A graph has none only if this finds none.
 * @param {Map<string, string[]>} imports The files that each file imports.
 * @returns {string[][]} Each starts and ends with the same file.
 */
export function findCircles(imports) {
  /** @type {string[][]} */
  const circles = [];
  const done = new Set();
  /**
   * @param {string} file
   * @param {string[]} path
   */
  function visit(file, path) {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file]);
    else if (!done.has(file)) {
      for (const next of new Set(imports.get(file))) visit(next, [...path, file]);
      done.add(file);
    }
  }
  for (const file of imports.keys()) visit(file, []);
  return circles;
}
