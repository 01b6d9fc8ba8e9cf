import type { Track, Variable } from "@seqbayes/models";
import { TrackRecorder, wrapAngle } from "@seqbayes/models";
import type { SweepStore } from "./sweep-store.js";

/** Running means of independent or nearly independent lists, with their standard errors. */
export class RunningMean {
  readonly mean: Float64Array;
  readonly #squares: Float64Array;
  #count = 0;

  constructor(size: number) {
    this.mean = new Float64Array(size);
    this.#squares = new Float64Array(size);
  }

  add(values: Float64Array): void {
    this.#count++;
    for (let k = 0; k < values.length; k++) {
      const gap = values[k] - this.mean[k];
      this.mean[k] += gap / this.#count;
      this.#squares[k] += gap * (values[k] - this.mean[k]);
    }
  }

  /** Needs at least two lists. */
  standardErrors(): Float64Array {
    return this.#squares.map((squares) => Math.sqrt(squares / (this.#count - 1) / this.#count));
  }
}

/**
 * The marginals of all rows as one list that may be averaged. For each row and component it holds the offset
 * from a fixed path and its square, then the indicator of each category. The offsets keep a variance accurate
 * far from zero, and take an angle the short way round.
 */
export class PathMoments {
  readonly size: number;
  readonly #starts: number[] = [];
  readonly #width: number;

  constructor(
    readonly variables: readonly Variable[],
    readonly centre: Float64Array,
  ) {
    let width = 0;
    for (const { categories = 0 } of variables) {
      this.#starts.push(width);
      width += 2 + categories;
    }
    this.#width = width;
    this.size = (width * centre.length) / variables.length;
  }

  /** The list under the weighted paths of a sweep. */
  of(store: SweepStore): Float64Array {
    const out = new Float64Array(this.size);
    store.eachMarginal((time, { states }, weights) => {
      this.variables.forEach(({ categories, period }, k) => {
        const at = time * this.#width + this.#starts[k];
        const centre = this.centre[time * store.size + k];
        for (let i = 0; i < store.count; i++) {
          if (weights[i] === 0) continue;
          const value = states[k * store.count + i];
          const offset = period ? wrapAngle(value - centre, period) : value - centre;
          out[at] += weights[i] * offset;
          out[at + 1] += weights[i] * offset * offset;
          if (categories) out[at + 2 + value] += weights[i];
        }
      });
    });
    return out;
  }

  /** Turns an averaged list, and its standard errors if given, into the tracks of a result. */
  tracks(mean: Float64Array, standardErrors?: Float64Array): Readonly<Record<string, Track>> {
    const length = this.size / this.#width;
    const recorder = new TrackRecorder(this.variables, length, standardErrors !== undefined);
    const { summary } = recorder;
    for (let time = 0; time < length; time++) {
      this.variables.forEach(({ categories = 0 }, k) => {
        const at = time * this.#width + this.#starts[k];
        summary.mean[k] = this.centre[time * this.variables.length + k] + mean[at];
        summary.variance[k] = mean[at + 1] - mean[at] ** 2;
        summary.probabilities[k]?.set(mean.subarray(at + 2, at + 2 + categories));
        if (summary.standardError && standardErrors) summary.standardError[k] = standardErrors[at];
      });
      recorder.record(time);
    }
    return recorder.tracks;
  }
}
