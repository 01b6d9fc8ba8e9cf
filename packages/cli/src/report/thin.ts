/** Cuts the rows from 0 to `length` into at most `count` runs of nearly equal size. */
export function runsOf(length: number, count: number): number[][] {
  const runs = Math.min(length, count);
  const edge = (k: number): number => Math.floor((k * length) / runs);
  return Array.from({ length: runs }, (_, k) =>
    Array.from({ length: edge(k + 1) - edge(k) }, (_, i) => edge(k) + i),
  );
}

/**
 * The rows that draw the same line as all of them: the lowest and the highest of each run, so that no spike is
 * lost, and both ends. A run with no finite value keeps one row, which breaks the line.
 */
export function extremeRows(values: ArrayLike<number>, runs: readonly number[][]): number[] {
  const kept = runs.flatMap((run) => {
    const finite = run.filter((row) => Number.isFinite(values[row]));
    if (finite.length === 0) return [run[0]];
    const lowest = finite.reduce((best, row) => (values[row] < values[best] ? row : best));
    const highest = finite.reduce((best, row) => (values[row] > values[best] ? row : best));
    return [Math.min(lowest, highest), Math.max(lowest, highest)];
  });
  return [...new Set([0, ...kept, values.length - 1])];
}
