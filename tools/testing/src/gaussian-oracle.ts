import { invert, logAbsoluteDeterminant, multiply, sandwich } from "@seqbayes/linalg";
import type { Data, Model } from "@seqbayes/models";
import { need, readSeries, stepsOf } from "@seqbayes/models";

/** Means and spreads by state name, each with one entry per row. */
export type ExactTracks = Record<string, { mean: number[]; variance: number[]; sd: number[] }>;

/** The exact posterior of a linear Gaussian model. */
export interface GaussianAnswers {
  readonly logLikelihood: number;
  /** Given the data up to each row. NaN while those leave a diffuse start unidentified. */
  readonly filtered: ExactTracks;
  /** Given all the data. */
  readonly smoothed: ExactTracks;
  /** The posterior mean of the whole path: state k at row t is entry `t * states + k`. */
  readonly mean: number[];
  /** The posterior covariance of the whole path, in that order. */
  readonly covariance: number[][];
}

/** The joint law of all states, then all observed values: mean + flat × (a flat vector) + N(0, covariance). */
interface Joint {
  readonly mean: number[];
  readonly flat: number[][];
  readonly covariance: number[][];
}

/**
 * Exact answers for a small linear Gaussian model, by writing out the joint law of all states and observations
 * and conditioning it at once; no Kalman recursion is used. A diffuse start is generalised least squares. The
 * cost is cubic in the rows (quartic for `filtered`, which is lazy). The observed values must not be
 * exact functions of one another, and angles are not wrapped.
 */
export function gaussianOracle(model: Model, data: Data): GaussianAnswers {
  const { joint, states, observed, length } = jointLaw(model, data);
  const width = model.states.length;
  const tracks = (at: (time: number, k: number) => [number, number]): ExactTracks =>
    Object.fromEntries(
      model.states.map(({ name }, k) => {
        const rows = Array.from({ length }, (_, time) => at(time, k));
        const variance = rows.map((row) => Math.max(row[1], 0));
        return [name, { mean: rows.map((row) => row[0]), variance, sd: variance.map(Math.sqrt) }];
      }),
    );
  const all = condition(joint, states, observed);
  let filtered: ExactTracks | undefined;
  return {
    ...all,
    smoothed: tracks((time, k) => [
      all.mean[time * width + k],
      all.covariance[time * width + k][time * width + k],
    ]),
    get filtered() {
      if (filtered !== undefined) return filtered;
      const laws = Array.from({ length }, (_, time) => {
        const soFar = observed.filter((value) => value.time <= time);
        return condition(joint, states.slice(time * width, (time + 1) * width), soFar);
      });
      return (filtered = tracks((time, k) => [laws[time].mean[k], laws[time].covariance[k][k]]));
    },
  };
}

interface Observed {
  readonly index: number;
  readonly time: number;
  readonly value: number;
}

function jointLaw(
  model: Model,
  data: Data,
): { joint: Joint; states: number[]; observed: Observed[]; length: number } {
  const structure = need(model, "linearGaussian", "gaussianOracle");
  const series = readSeries(model, data);
  const stepAt = stepsOf(model, series);
  const { size } = structure;
  const start = structure.initial(stepAt(0));
  const indices = Array.from({ length: size }, (_, k) => k);
  const joint: Joint = {
    mean: Array.from(start.mean),
    flat: indices.map((k) => start.diffuse.map((index) => Number(index === k))),
    covariance: indices.map((k) => Array.from(start.covariance.subarray(k * size, (k + 1) * size))),
  };
  const states: number[] = [];
  const observed: Observed[] = [];
  let current = indices;
  for (let time = 0; time < series.length; time++) {
    const step = stepAt(time);
    if (time > 0) current = append(joint, current, structure.transition(step), indices);
    states.push(...current.slice(0, model.states.length));
    const law = structure.observation(step);
    const present = model.observations
      .map((_, k) => k)
      .filter((k) => !Number.isNaN(step.observation[k] + law.offset[k]));
    append(joint, current, law, present).forEach((index, i) => {
      observed.push({ index, time, value: step.observation[present[i]] });
    });
  }
  return { joint, states, observed, length: series.length };
}

/** Adds the chosen rows of an affine law of the variables `given` to the joint law, and says where they are. */
function append(
  { mean, flat, covariance }: Joint,
  given: number[],
  law: Record<"matrix" | "offset" | "covariance", Float64Array>,
  rows: number[],
): number[] {
  const first = mean.length;
  return rows.map((row) => {
    const combine = (term: (index: number) => number): number =>
      given.reduce((sum, index, k) => sum + law.matrix[row * given.length + k] * term(index), 0);
    const noise = (other: number): number =>
      other < first ? 0 : law.covariance[row * law.offset.length + rows[other - first]];
    const cross = mean.map((_, other) => combine((index) => covariance[index][other]) + noise(other));
    cross.forEach((entry, other) => covariance[other].push(entry));
    covariance.push([...cross, combine((index) => cross[index]) + noise(mean.length)]);
    flat.push(flat[0].map((_, j) => combine((index) => flat[index][j])));
    return mean.push(combine((index) => mean[index]) + law.offset[row]) - 1;
  });
}

function condition(
  joint: Joint,
  targets: number[],
  observed: Observed[],
): Pick<GaussianAnswers, "logLikelihood" | "mean" | "covariance"> {
  // With a flat start, the bordered matrix [[S, X], [Xᵀ, 0]] stands for the covariance S of the data.
  const flats = joint.flat[0].map((_, j) => j);
  const size = observed.length + flats.length;
  const against = (i: number): number[] => [
    ...observed.map(({ index }) => joint.covariance[i][index]),
    ...joint.flat[i],
  ];
  const bordered = Float64Array.from([
    ...observed.flatMap(({ index }) => against(index)),
    ...flats.flatMap((j) => [...observed.map(({ index }) => joint.flat[index][j]), ...flats.map(() => 0)]),
  ]);
  const residual = [...observed.map(({ index, value }) => value - joint.mean[index]), ...flats.map(() => 0)];
  const logDeterminant = size === 0 ? 0 : logAbsoluteDeterminant(bordered, size);
  const solvable = size > 0 && logDeterminant > -Infinity && observed.length >= flats.length;
  const inverse = solvable ? invert(bordered, size) : bordered.map(() => NaN);
  const weights = new Float64Array(size);
  multiply(weights, inverse, Float64Array.from(residual), size, size, 1);
  const cross = Float64Array.from(targets.flatMap(against));
  const count = targets.length;
  const [shift, explained] = [new Float64Array(count), new Float64Array(count * count)];
  multiply(shift, cross, weights, count, size, 1);
  sandwich(explained, cross, inverse, count, size, new Float64Array(count * size));
  const distance = residual.reduce((sum, entry, i) => sum + entry * weights[i], 0);
  return {
    logLikelihood: -0.5 * (observed.length * Math.log(2 * Math.PI) + logDeterminant + distance),
    mean: targets.map((index, i) => joint.mean[index] + shift[i]),
    covariance: targets.map((a, i) =>
      targets.map((b, j) => joint.covariance[a][b] - explained[i * count + j]),
    ),
  };
}
