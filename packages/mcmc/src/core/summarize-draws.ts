import type { PosteriorSummary } from "./api.js";

/** The reported quantiles of a law, given its quantile function. */
export function reportedQuantiles(at: (share: number) => number): PosteriorSummary["quantiles"] {
  return { "2.5%": at(0.025), "25%": at(0.25), "50%": at(0.5), "75%": at(0.75), "97.5%": at(0.975) };
}

/** The summary of a cloud of values whose weights sum to 1. Copies of one value count as one particle. */
export function summarizeWeighted(values: Float64Array, weights: Float64Array): PosteriorSummary {
  const masses = new Map<number, number>();
  values.forEach((value, i) => weights[i] > 0 && masses.set(value, (masses.get(value) ?? 0) + weights[i]));
  const atoms = [...masses].sort(([a], [b]) => a - b);
  const expect = (term: (value: number, mass: number) => number): number =>
    atoms.reduce((sum, [value, mass]) => sum + mass * term(value, mass), 0);
  const mean = expect((value) => value);
  const quantile = (share: number): number => {
    let below = 0;
    return (atoms.find(([, mass]) => (below += mass) >= share) ?? atoms[atoms.length - 1])[0];
  };
  return {
    mean,
    sd: Math.sqrt(expect((value) => (value - mean) ** 2)),
    quantiles: reportedQuantiles(quantile),
    ess: 1 / expect((_, mass) => mass),
  };
}
