import type { Random } from "@seqbayes/distributions";
import { ParticleFilter, type ParticleOptions } from "@seqbayes/filters";
import type { Cloud, Model, Proposal } from "@seqbayes/models";
import { createModel } from "@seqbayes/models";
import type { Neighbours } from "./api.js";

/** One row of a filter that runs in either direction. `from` is undefined at the filter's first row. */
export interface RowMove {
  /** Writes new states, and their whole log weights. */
  draw(out: Cloud, logWeights: Float64Array, from: Cloud | undefined, random: Random): void;
  /** Writes a guess at those log weights, before the draw. */
  logLookAhead(out: Float64Array, from: Cloud): void;
}

/** All that the smoothers ask about a kind of state: how to filter it backwards, and how to join the two filters. */
export interface Joiner {
  /** The backward filter's move to a row. */
  backward(time: number): RowMove;
  logPrior(out: Float64Array, states: Cloud, time: number): void;
  /** Writes the forward filter's guess at how well each state of the row before explains row `time`. */
  logLookAhead(out: Float64Array, previous: Cloud, time: number): void;
  /** Whether any forward particle before row `first` can be joined to any backward particle after row `last`. */
  reaches(first: number, last: number): boolean;
  /**
   * Draws one cloud for each row from `first` on, and writes the log of (joint density / artificial prior / proposal).
   * @returns the covariance that is left about each particle, where components are integrated out.
   */
  join(
    out: readonly Cloud[],
    logWeights: Float64Array,
    ends: Neighbours,
    first: number,
    random: Random,
  ): Float64Array | undefined;
  /** A function that guesses the log weights of joining one forward state across row `time` to each of `later`. */
  affinity(later: Cloud, time: number): (out: Float64Array, previous: Float64Array) => void;
}

/** The particle loop, with moves that bring their own weights. `moveAt` takes the count of rows so far. */
export class DrivenFilter extends ParticleFilter {
  constructor(method: string, model: Model, options: ParticleOptions, moveAt: (rows: number) => RowMove) {
    const { states, observations, inputs, observationBeforeStart } = model;
    const unweighed = createModel({
      ...{ states, observations, inputs, observationBeforeStart },
      build: () => ({
        observationDensity: { readsPrevious: false, logDensity: (out: Float64Array) => void out.fill(0) },
      }),
    });
    const proposal: Proposal = {
      draw: (out, logWeights, from, { time }, random) => moveAt(time).draw(out, logWeights, from, random),
      logLookAhead: (out, from, { time }) => moveAt(time).logLookAhead(out, from),
    };
    super(unweighed, options, { method, proposal: () => proposal });
  }
}

/** Remembers what `make` gave for the row asked for last. */
export function byRow<Value>(make: (time: number) => Value): (time: number) => Value {
  let last: { time: number; value: Value } | undefined;
  return (time) => (last?.time === time ? last : (last = { time, value: make(time) })).value;
}
