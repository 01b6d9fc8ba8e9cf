import type { Random } from "@seqbayes/distributions";
import type { Model } from "@seqbayes/models";
import { isModelFailure, NumericalError, ParameterError } from "@seqbayes/models";
import type { FreeParams } from "../core/free-params.js";

/** Starts to try around the values of the model, ever closer to them, before those from the prior. */
const STARTS = 30;
const PRIOR_DRAWS = 21;

/** The density that a chain samples, over the coordinates of the parameter space. It is zero where the model fails. */
export class Target {
  failures = 0;
  firstFailure: string | undefined;
  #whyZero = "";

  constructor(readonly free: FreeParams) {}

  /** The log prior plus `logData`, which is not called where the prior is zero. */
  logDensity(vector: Float64Array, logData: (model: Model) => number): number {
    const params = this.free.space.toParams(vector);
    try {
      const logPrior = this.free.logPrior(vector, params);
      if (logPrior === -Infinity) return this.zero("the prior density was zero");
      const total = logPrior + logData(this.free.model.withParams(params));
      if (total < Infinity) return total;
      throw new NumericalError(`the log density is ${total} at ${JSON.stringify(params)}`);
    } catch (error) {
      if (!isModelFailure(error)) throw error;
      this.failures++;
      this.firstFailure ??= error.message;
      return this.zero(error.message);
    }
  }

  /** Gives -Infinity, and keeps the reason for the error of a chain that cannot start. */
  zero(reason: string): number {
    this.#whyZero = reason;
    return -Infinity;
  }

  /**
   * Writes a point of positive density into `vector`. It is up to a sizeable move from the model's values in each
   * coordinate, so that chains start apart, yet not out in the tails of a vague prior.
   */
  start(
    vector: Float64Array,
    logData: (model: Model) => number,
    random: Random,
  ): { logDensity: number; scales: Float64Array } {
    const { space } = this.free;
    const centre = space.toVector();
    const fromPrior = this.#priorVectors(random);
    const spreads = centre.map((_, k) => quartileRange(Float64Array.from(fromPrior, (draw) => draw[k])));
    const scales = space.scales(centre).map((scale, k) => {
      const spread = spreads[k];
      // An unbounded value of zero says nothing of its units, so the prior alone gives them.
      return (centre[k] === 0 && !space.logarithmic[k] ? spread : Math.min(scale, spread)) || scale;
    });
    const nearby = Array.from({ length: STARTS }, (_, attempt) =>
      centre.map((value, k) => value + scales[k] * (2 * random.uniform() - 1) * 0.8 ** attempt),
    );
    let reason = "";
    for (const candidate of [...nearby, centre, ...fromPrior]) {
      const logDensity = this.logDensity(candidate, logData);
      if (candidate === centre) reason = this.#whyZero;
      if (logDensity === -Infinity) continue;
      vector.set(candidate);
      const drawn = fromPrior.includes(candidate);
      return { logDensity, scales: drawn ? spreads.map((spread, k) => spread || scales[k]) : scales };
    }
    throw new NumericalError(
      `no chain can start, near the model's parameter values or at draws from the prior. At those values, ${reason}`,
    );
  }

  /** None if the prior can be evaluated but not drawn, as when part of a row is held. */
  #priorVectors(random: Random): Float64Array[] {
    try {
      return Array.from({ length: PRIOR_DRAWS }, () => this.free.space.toVector(this.free.draw(random)));
    } catch (error) {
      if (error instanceof ParameterError) return [];
      throw error;
    }
  }
}

/** NaN for no values. */
function quartileRange(values: Float64Array): number {
  const quarter = values.sort().length >> 2;
  const range = values[values.length - 1 - quarter] - values[quarter];
  return range < Infinity ? range : NaN;
}
