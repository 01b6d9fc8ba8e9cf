/** The parameters of `stochasticVolatility`. */
export interface VolatilityParams {
  /** The long-run mean of the log variance. Default: 0. */
  readonly mean?: number;
  /** Its autoregressive coefficient, in (-1, 1). Default: 0.95. */
  readonly persistence?: number;
  /** The standard deviation of its shocks. Default: 0.25. */
  readonly shockSd?: number;
}
