/**
 * A group of parameter entries that share a constraint, with the map from its free coordinates. `flat` is the
 * whole flattened parameter vector, and the block's coordinates start at `vector[at]`.
 */
export interface Block {
  /** The places in `flat` that move with the coordinates. */
  readonly entries: readonly number[];
  /** For each coordinate, the place in `flat` that it is named after. */
  readonly coordinates: readonly number[];
  write(flat: Float64Array, vector: ArrayLike<number>, at: number): void;
  /** The inverse of {@link write}. */
  read(flat: Float64Array): number[];
  /** The derivative of each of `entries` in one coordinate. */
  derivative(vector: ArrayLike<number>, at: number, coordinate: number): number[];
  logJacobian(vector: ArrayLike<number>, at: number): number;
  /** The size of each coordinate that has units, and undefined for a logarithm or a log odds. */
  magnitudes(vector: ArrayLike<number>, at: number): (number | undefined)[];
}

/** The nearest number to `value` from `low` to `high`. */
export function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}
