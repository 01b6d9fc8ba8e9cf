import { addOuter, addScaled, dot, multiply, multiplyByTranspose, multiplyVector } from "@seqbayes/linalg";
import type { AffineGaussian, Layout, LinearGaussianStructure, Step, Variable } from "@seqbayes/models";
import { wrapAngle } from "@seqbayes/models";
import { type Equation, invertNoise, lawOf, noiselessPart, type Tally } from "./equation.js";

/** The smoothed law of a state. */
export interface StateLaw {
  readonly mean: Float64Array;
  readonly covariance: Float64Array;
}

/** Gathers the expected statistics of a model's equations from smoothed states, row by row. */
export class Tallies {
  readonly list: Tally[] = [];
  readonly #pools = new Map<Equation, Tally>();
  readonly #vector: Float64Array;
  readonly #residual: Float64Array;
  /** The residual's covariance with the state, and with itself. */
  readonly #withState: Float64Array;
  readonly #variance: Float64Array;
  readonly #work: Float64Array;

  /** `pooled` names the equations whose law is the same at every row, whatever the parameters. */
  constructor(
    private readonly structure: LinearGaussianStructure,
    private readonly layout: Layout,
    private readonly pooled: readonly Equation[],
  ) {
    const longest = Math.max(structure.size, layout.observations.length);
    this.#vector = new Float64Array(longest + structure.size + 1 + layout.inputs.length);
    this.#residual = new Float64Array(longest);
    [this.#withState, this.#variance, this.#work] = [0, 1, 2].map(() => new Float64Array(longest * longest));
  }

  addInitial(step: Step, state: StateLaw): void {
    const { size } = this.structure;
    const { diffuse } = this.structure.initial(step);
    const tally = this.#tallyFor("initial", step);
    const mean = unwrap(state.mean, this.layout.states, tally.law, state).map((value, k) =>
      diffuse.includes(k) ? 0 : value,
    );
    const covariance = state.covariance.map((value, at) =>
      diffuse.includes(at % size) || diffuse.includes(Math.floor(at / size)) ? 0 : value,
    );
    this.#add(tally, step, tally.law, state, mean, covariance);
  }

  /** Entry (i, j) of `cross` is the covariance of component i of the state with component j of the one before. */
  addTransition(step: Step, state: StateLaw, previous: StateLaw, cross: Float64Array): void {
    const tally = this.#tallyFor("transition", step);
    const mean = unwrap(state.mean, this.layout.states, tally.law, previous);
    this.#add(tally, step, tally.law, previous, mean, state.covariance, cross);
  }

  addObservation(step: Step, state: StateLaw): void {
    const law = this.structure.observation(step);
    const observation = unwrap(step.observation, this.layout.observations, law, state);
    let missing = 0;
    for (let k = 0; k < observation.length; k++) if (Number.isNaN(observation[k] - law.offset[k])) missing++;
    if (missing === observation.length) return;
    const tally = this.#tallyFor("observation", step);
    if (missing === 0) return this.#add(tally, step, law, state, observation);
    const completed = completeRow(law, observation);
    this.#add(tally, step, completed, state, new Float64Array(observation.length), completed.covariance);
  }

  #tallyFor(equation: Equation, step: Step): Tally {
    const pool = this.#pools.get(equation);
    if (pool !== undefined) return pool;
    const { matrix, offset, covariance } = lawOf(this.structure, equation, step);
    const { time, observation, previousObservation, input } = step;
    const width = offset.length + this.structure.size + 1 + input.length;
    const tally = {
      equation,
      step: {
        time,
        observation: observation.slice(),
        previousObservation: previousObservation.slice(),
        input: input.slice(),
      },
      law: { matrix: matrix.slice(), offset: offset.slice(), covariance: covariance.slice() },
      noiseless: noiselessPart({ matrix, offset, covariance }),
      width,
      moments: new Float64Array(width * width),
      count: 0,
    };
    this.list.push(tally);
    if (this.pooled.includes(equation)) this.#pools.set(equation, tally);
    return tally;
  }

  /** Adds the residual z - matrix x - offset, given the mean of z and its covariances with itself and with x. */
  #add(
    tally: Tally,
    { input }: Step,
    { matrix, offset }: AffineGaussian,
    x: StateLaw,
    mean: Float64Array,
    covariance?: Float64Array,
    cross?: Float64Array,
  ): void {
    const [rows, size] = [offset.length, x.mean.length];
    const { width, moments } = tally;
    const [withState, variance, work] = [this.#withState, this.#variance, this.#work];
    multiplyVector(this.#residual, matrix, x.mean, rows, size);
    const vector = this.#vector.subarray(0, width);
    for (let i = 0; i < rows; i++) vector[i] = mean[i] - this.#residual[i] - offset[i];
    vector.set(x.mean, rows);
    vector[rows + size] = 1;
    vector.set(input, rows + size + 1);
    addOuter(moments, vector, vector);

    multiply(withState, matrix, x.covariance, rows, size, size);
    for (let at = 0; at < rows * size; at++) withState[at] = (cross?.[at] ?? 0) - withState[at];
    multiplyByTranspose(variance, withState, matrix, rows, size, rows);
    if (cross !== undefined) {
      multiplyByTranspose(work, matrix, cross, rows, size, rows);
      addScaled(variance, work);
    }
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < rows; j++)
        moments[i * width + j] += (covariance?.[i * rows + j] ?? 0) - variance[i * rows + j];
      for (let j = 0; j < size; j++) {
        moments[i * width + rows + j] += withState[i * size + j];
        moments[(rows + j) * width + i] += withState[i * size + j];
      }
    }
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < size; j++) moments[(rows + i) * width + rows + j] += x.covariance[i * size + j];
    }
    tally.count++;
  }
}

/** The values, with each angle taken on the turn that is nearest to its prediction from the state. */
function unwrap(
  values: Float64Array,
  variables: readonly Variable[],
  law: AffineGaussian,
  { mean }: StateLaw,
): Float64Array {
  if (variables.every(({ period }) => period === undefined)) return values;
  return values.map((value, k) => {
    const { period } = variables[k];
    const predicted = dot(mean, law.matrix.subarray(k * mean.length)) + law.offset[k];
    return period === undefined ? value : predicted + wrapAngle(value - predicted, period);
  });
}

/**
 * The whole residual of a partly missing row, by regression on its observed components: Shumway and Stoffer,
 * "An approach to time series smoothing and forecasting using the EM algorithm", 1982. Given the state x, the
 * residual is -(matrix x + offset) plus noise of the covariance returned.
 */
function completeRow(law: AffineGaussian, observation: Float64Array): AffineGaussian {
  const rows = observation.length;
  const gaps = law.offset.map((value, k) => value - observation[k]);
  const isSeen = (k: number): boolean => !Number.isNaN(gaps[k]);
  const seen = law.covariance.map((value, at) =>
    isSeen(at % rows) && isSeen(Math.floor(at / rows)) ? value : 0,
  );
  const gain = new Float64Array(rows * rows);
  multiply(gain, law.covariance, invertNoise(seen, rows).precision, rows, rows, rows);
  const gained = (block: Float64Array): Float64Array => {
    const out = new Float64Array(block.length);
    multiply(out, gain, block, rows, rows, block.length / rows);
    return out;
  };
  return {
    matrix: gained(law.matrix),
    offset: gained(gaps.map((gap) => gap || 0)),
    covariance: gained(law.covariance).map((explained, at) => law.covariance[at] - explained),
  };
}
