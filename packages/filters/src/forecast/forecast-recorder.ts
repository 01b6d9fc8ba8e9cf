import { normalQuantile } from "@seqbayes/distributions";
import type { Cloud, Variable } from "@seqbayes/models";
import { NumericalError, summarizeCloud, TrackRecorder, wrapAngle } from "@seqbayes/models";
import type { ForecastTrack, Horizon } from "./api.js";

/** Collects the tracks of the states or of the observations, with their intervals. */
export class ForecastRecorder extends TrackRecorder {
  /** By component name. */
  readonly bands: Readonly<Record<string, ForecastTrack>>;
  readonly #variables: readonly Variable[];
  /** The probability beyond each end of an interval. */
  readonly #tail: number;

  constructor(variables: readonly Variable[], { steps, level }: Horizon) {
    super(variables, steps);
    const blank = (): Float64Array => new Float64Array(steps).fill(NaN);
    this.bands = Object.fromEntries(
      variables.map(({ name }) => [name, { ...this.tracks[name], lower: blank(), upper: blank() }]),
    );
    this.#variables = variables;
    this.#tail = (1 - level) / 2;
  }

  /** Stores `summary` as a Gaussian law. */
  recordGaussian(ahead: number): void {
    const width = -normalQuantile(this.#tail);
    this.record(ahead);
    for (const { name, period } of this.#variables) {
      const { mean, sd, lower, upper } = this.bands[name];
      if (period !== undefined) mean[ahead] = wrapAngle(mean[ahead], period);
      lower[ahead] = mean[ahead] - width * sd[ahead];
      upper[ahead] = mean[ahead] + width * sd[ahead];
    }
  }

  /** Stores the moments and quantiles of equally likely draws. An angle's interval lies about its mean. */
  recordDraws(ahead: number, cloud: Cloud, weights: Float64Array): void {
    const count = weights.length;
    const bad = cloud.findIndex((value) => !Number.isFinite(value));
    if (bad >= 0) {
      const { name } = this.#variables[Math.floor(bad / count)];
      throw new NumericalError(
        `forecast drew ${cloud[bad]} for ${name} at step ${ahead + 1}; the model may be explosive, or read a value that is missing`,
      );
    }
    summarizeCloud(this.summary, this.#variables, cloud, weights);
    this.record(ahead);
    const rank = Math.floor(this.#tail * count);
    this.#variables.forEach(({ name, period }, k) => {
      const { mean, lower, upper } = this.bands[name];
      const run = cloud.slice(k * count, (k + 1) * count);
      const sorted = (
        period ? run.map((angle) => mean[ahead] + wrapAngle(angle - mean[ahead], period)) : run
      ).sort();
      lower[ahead] = sorted[rank];
      upper[ahead] = sorted[count - 1 - rank];
    });
  }

  /** Sets one component's interval from all the values that it can take, with their probabilities. */
  recordQuantiles(
    ahead: number,
    component: number,
    values: ArrayLike<number>,
    probabilities: Float64Array,
  ): void {
    const order = Array.from(probabilities.keys()).sort((a, b) => values[a] - values[b]);
    const pastTail = (): number => {
      let passed = 0;
      return values[order.find((i) => (passed += probabilities[i]) > this.#tail) ?? 0];
    };
    const { lower, upper } = this.bands[this.#variables[component].name];
    lower[ahead] = pastTail();
    order.reverse();
    upper[ahead] = pastTail();
  }
}

/** Where a forecast is written. */
export type Recorders = Record<"states" | "observations", ForecastRecorder>;
