import { type Model, type RunOptions, trackProgress } from "@seqbayes/models";
import type { FitResult } from "./api.js";

/** A fit with restarts, in stages that may run on different threads and in any order. */
export interface FitStages<Fitted extends Model = Model, End = unknown> {
  /** One more than the restarts. */
  readonly starts: number;
  /** The most that one start may take. */
  readonly iterations: number;
  /** Climbs from the start numbered `index`, from 0, and tells where it ended, as plain data. */
  climb(index: number, report?: (iteration: number) => void): End;
  /** The result, from the ends of all the starts in the order of their numbers. */
  combine(ends: readonly End[]): FitResult<Fitted>;
}

/** Climbs from each start in turn. */
export function runStages<Fitted extends Model, End>(
  stages: FitStages<Fitted, End>,
  options: RunOptions,
): FitResult<Fitted> {
  const { starts, iterations } = stages;
  const progress = trackProgress(options, "fitting", starts * iterations);
  const ends = Array.from({ length: starts }, (_, index) =>
    stages.climb(index, (done) => progress(index * iterations + done)),
  );
  progress(starts * iterations);
  return stages.combine(ends);
}

/** The draws of one stream by number, from 0, whatever order they are asked for in. */
export function numberedDraws<Value>(draw: () => Value): (index: number) => Value {
  const drawn: Value[] = [];
  return (index) => {
    while (drawn.length <= index) drawn.push(draw());
    return drawn[index];
  };
}
