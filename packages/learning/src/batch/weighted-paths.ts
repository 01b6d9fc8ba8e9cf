import { weightedMoments } from "@seqbayes/linalg";
import type { AdditiveFunctional, Cloud, Layout, Series } from "@seqbayes/models";
import { stepsOf } from "@seqbayes/models";

/** An estimate of the smoothing law, as the means that it gives. The same functional always gets the same answer. */
export type Expectation = (functional: AdditiveFunctional) => Float64Array;

/** The expectation under weighted paths, given as one cloud for each row. */
export function overPaths(
  layout: Layout,
  series: Series,
  clouds: readonly Cloud[],
  weights?: Float64Array,
): Expectation {
  const stepAt = stepsOf(layout, series);
  const count = clouds[0].length / layout.states.length;
  const shares = weights ?? new Float64Array(count).fill(1 / count);
  return (functional) => {
    const [total, mean, variance] = [0, 1, 2].map(() => new Float64Array(functional.size));
    const terms = new Float64Array(functional.size * count);
    for (let time = 0; time < clouds.length; time++) {
      functional.evaluate(terms, clouds[time], time > 0 ? clouds[time - 1] : undefined, stepAt(time));
      weightedMoments(mean, variance, terms, shares);
      for (let k = 0; k < total.length; k++) total[k] += mean[k];
    }
    return total;
  };
}

/** Turns paths, each stored row by row, into one cloud for each row. */
export function cloudsOf({ states }: Layout, paths: readonly Float64Array[]): Cloud[] {
  const all = new Float64Array(paths.length * paths[0].length);
  paths.forEach((path, i) => {
    for (let at = 0; at < path.length; at++) all[at * paths.length + i] = path[at];
  });
  const width = paths.length * states.length;
  return Array.from({ length: all.length / width }, (_, time) =>
    all.subarray(time * width, (time + 1) * width),
  );
}

/** The expectation over independent sequences. */
export function overSequences(parts: readonly Expectation[]): Expectation {
  return (functional) =>
    parts.map((part) => part(functional)).reduce((sum, terms) => sum.map((value, k) => value + terms[k]));
}
