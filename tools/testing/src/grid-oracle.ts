import { type Data, type Model, need, readSeries, stepsOf } from "@seqbayes/models";

/** Means and standard deviations, one per row. */
export interface GridTrack {
  readonly mean: number[];
  readonly sd: number[];
}

/** What quadrature gives for a model with one continuous state. */
export interface GridAnswer {
  readonly logLikelihood: number;
  readonly filtered: GridTrack;
  readonly smoothed: GridTrack;
  /** The smoothed mean of x[t-1] × x[t], from t = 1. */
  readonly lagProducts: number[];
}

const total = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);

/**
 * Forward-backward on an even grid over [low, high], using only the model's densities. With a spacing under
 * the transition's sd it is exact to many digits. It keeps rows × points² numbers, so keep the series short.
 */
export function solveOnGrid(model: Model, data: Data, low: number, high: number, points = 120): GridAnswer {
  const [chain, observed] = [need(model, "stateDensity", "grid"), need(model, "observationDensity", "grid")];
  const series = readSeries(model, data);
  const stepAt = stepsOf(model, series);
  const spacing = (high - low) / (points - 1);
  const grid = Float64Array.from({ length: points }, (_, i) => low + i * spacing);
  // Pair p is a move from point floor(p / points) to point p % points.
  const from = Float64Array.from({ length: points ** 2 }, (_, p) => grid[Math.floor(p / points)]);
  const to = Float64Array.from({ length: points ** 2 }, (_, p) => grid[p % points]);

  let logLikelihood = 0;
  const filtered: Float64Array[] = [];
  const pairs: Float64Array[] = [];
  for (let time = 0; time < series.length; time++) {
    const [states, previous] = time === 0 ? [grid] : [to, from];
    const [prior, fit] = [new Float64Array(states.length), new Float64Array(states.length)];
    if (previous) chain.transition(prior, states, previous, stepAt(time));
    else chain.initial(prior, states, stepAt(time));
    observed.logDensity(fit, states, previous, stepAt(time));
    const joint = prior.map(
      (value, p) => Math.exp(value + fit[p]) * spacing * (filtered.at(-1)?.[Math.floor(p / points)] ?? 1),
    );
    const evidence = total(joint);
    const marginal = new Float64Array(points);
    joint.forEach((value, p) => (marginal[p % points] += value / evidence));
    logLikelihood += Math.log(evidence);
    pairs.push(joint.map((value) => value / evidence));
    filtered.push(marginal);
  }

  const smoothed = filtered.slice();
  const lagProducts: number[] = [];
  for (let time = series.length - 1; time > 0; time--) {
    const joint = pairs[time].map(
      (value, p) => value && (value * smoothed[time][p % points]) / filtered[time][p % points],
    );
    smoothed[time - 1] = grid.map((_, i) => total(joint.subarray(i * points, (i + 1) * points)));
    lagProducts.unshift(total(joint.map((value, p) => value * from[p] * to[p])));
  }

  const track = (laws: Float64Array[]): GridTrack => {
    const mean = laws.map((law) => total(law.map((share, i) => share * grid[i])));
    return {
      mean,
      sd: laws.map((law, t) => Math.sqrt(total(law.map((share, i) => share * (grid[i] - mean[t]) ** 2)))),
    };
  };
  return { logLikelihood, filtered: track(filtered), smoothed: track(smoothed), lagProducts };
}
