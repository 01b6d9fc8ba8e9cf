/** The results of `run(0)`, `run(1)`, …: pass the index on as the seed. */
export function repeat<Result>(times: number, run: (index: number) => Result): Result[] {
  return Array.from({ length: times }, (_, index) => run(index));
}

/** The mean. */
export function average(values: ArrayLike<number>): number {
  return Array.from(values).reduce((sum, value) => sum + value) / values.length;
}

/** The sample standard deviation. */
export function spread(values: ArrayLike<number>): number {
  const mean = average(values);
  return Math.hypot(...Array.from(values, (value) => value - mean)) / Math.sqrt(values.length - 1);
}

/** The mean of independent runs and its standard error, as "1.23 ± 0.04". */
export function meanAndError(values: ArrayLike<number>, digits: number): string {
  return `${average(values).toFixed(digits)} ± ${(spread(values) / Math.sqrt(values.length)).toFixed(digits)}`;
}
