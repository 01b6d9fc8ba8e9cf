import type { Data, Outcome, RandomOptions, RunOptions, Step, Track } from "@seqbayes/models";

/** The options of `forecastFrom`. */
export interface ForecastFromOptions extends RandomOptions, RunOptions {
  /** How many rows ahead. Default: as many as `inputs` has, or else 1. */
  readonly steps?: number;
  /** The model's inputs at the rows ahead, as columns by name or as a list of rows. */
  readonly inputs?: Data;
  /** The probability of each interval, which leaves equal tails. Default: 0.95. */
  readonly level?: number;
  /** How many futures to simulate, where the forecast is not exact. Default: 10,000. */
  readonly draws?: number;
}

/** The law of one component at each step ahead. Entry 0 is for the first row after the data. */
export interface ForecastTrack extends Track {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** The result of a forecast. Its method and log-likelihood are those of the filter that it went on from. */
export interface Forecast extends Outcome {
  readonly observations: Readonly<Record<string, ForecastTrack>>;
  readonly states: Readonly<Record<string, ForecastTrack>>;
  /** The probability of each interval from `lower` to `upper`. */
  readonly level: number;
  /** How many futures were simulated. Absent when every figure is exact. */
  readonly draws?: number;
}

/** The rows to forecast. */
export interface Horizon {
  readonly steps: number;
  readonly level: number;
  /** The row `ahead` after the first, with nothing observed. Only the first knows the row before it. */
  stepAt(ahead: number): Step;
}
