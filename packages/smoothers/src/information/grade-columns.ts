/**
 * Rotates the columns of a root, which has `size` rows, until each is led by the largest row that is left. The
 * covariance stays the same. But several huge columns may point nearly one way, and so lose their differences in any
 * product; afterwards only one of them does.
 */
export function gradeColumns(root: Float64Array, size: number): Float64Array {
  const width = root.length / size;
  for (let j = 0; j < Math.min(size, width); j++) {
    let [pivot, most] = [0, 0];
    for (let row = 0; row < root.length; row += width) {
      const norm = Math.hypot(...root.subarray(row + j, row + width));
      if (norm > most) [pivot, most] = [row, norm];
    }
    for (let k = j + 1; k < width; k++) {
      if (root[pivot + k] === 0) continue;
      const length = Math.hypot(root[pivot + j], root[pivot + k]);
      const [cos, sin] = [root[pivot + j] / length, root[pivot + k] / length];
      for (let row = 0; row < root.length; row += width) {
        const [kept, cleared] = [root[row + j], root[row + k]];
        root[row + j] = cos * kept + sin * cleared;
        root[row + k] = cos * cleared - sin * kept;
      }
      root[pivot + k] = 0;
    }
  }
  return root;
}
