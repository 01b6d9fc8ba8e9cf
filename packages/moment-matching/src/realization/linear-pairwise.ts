import {
  dot,
  generalEigen,
  type MatrixLike,
  multiplyVector,
  readMatrix,
  readVector,
  sandwich,
  semidefiniteCholesky,
  solve,
  symmetrize,
  toNested,
} from "@seqbayes/linalg";
import { checkOptionNames, linearGaussian, ModelError, numberBetween, wholeNumber } from "@seqbayes/models";

/**
 * A stationary series of numbers y with a hidden vector h, and Gaussian noise:
 *
 *     h[t] = transition h[t-1] + feedback y[t-1] + noise of covariance transitionCovariance
 *     y[t] = observation · h[t] + laggedState · h[t-1] + laggedObservation y[t-1] + noise of observationVariance
 *
 * Without the two lagged terms it is a generative unified model. That is a hidden Markov chain if it has no
 * feedback, and has the deterministic memory of a recurrent network if it has no state noise.
 */
export interface LinearPairwiseSystem {
  readonly transition: MatrixLike;
  /** Default: zeros. */
  readonly feedback?: ArrayLike<number>;
  /** It may be singular. Default: zeros. */
  readonly transitionCovariance?: MatrixLike;
  readonly observation: ArrayLike<number>;
  /** Default: zeros. */
  readonly laggedState?: ArrayLike<number>;
  /** Default: 0. */
  readonly laggedObservation?: number;
  readonly observationVariance: number;
}

/** The pair (h, y) as a vector autoregression of order 1, with its stationary covariance. */
interface Joint {
  readonly size: number;
  readonly matrix: Float64Array;
  readonly noise: Float64Array;
  readonly stationary: Float64Array;
}

/**
 * The covariance of y[t] with y[t+k], for k from 0 to `lags`.
 * Petetin, "Generative models for time series data", 2023, chapter 4.
 *
 * @throws ModelError when the system has no stationary law.
 * @example
 * ```ts
 * import { linearPairwiseCovariances } from "@seqbayes/moment-matching";
 *
 * linearPairwiseCovariances({ transition: [[0.3]], feedback: [0.2], observation: [1], observationVariance: 1 }, 5);
 * ```
 */
export function linearPairwiseCovariances(system: LinearPairwiseSystem, lags: number): number[] {
  const { size, matrix, stationary } = readJoint(system);
  const column = stationary.slice(-size);
  return Array.from({ length: 1 + wholeNumber("lags", lags, 0) }, () => {
    const covariance = column[size - 1];
    multiplyVector(column, matrix, column.slice(), size, size);
    return covariance;
  });
}

/**
 * The system as a linear Gaussian model, started in its stationary law, for `simulate`, `filter` and `smooth`. Its
 * states are `h[0]`, `h[1]`, … and `value`, which is the observed `y` itself, and so fills in a missing one.
 */
export function linearPairwiseModel(system: LinearPairwiseSystem): ReturnType<typeof linearGaussian> {
  const { size, matrix, noise, stationary } = readJoint(system);
  const states = Array.from({ length: size }, (_, k) => (k < size - 1 ? `h[${k}]` : "value"));
  return linearGaussian({
    states,
    transition: toNested(matrix, size, size),
    transitionCovariance: toNested(noise, size, size),
    observation: [states.map((name) => (name === "value" ? 1 : 0))],
    observationCovariance: 0,
    initialCovariance: toNested(stationary, size, size),
    learn: [],
  });
}

function readJoint(system: LinearPairwiseSystem): Joint {
  checkOptionNames("a linear pairwise system", system, [
    ...["transition", "feedback", "transitionCovariance"],
    ...["observation", "laggedState", "laggedObservation", "observationVariance"],
  ]);
  const observation = readVector("observation", system.observation);
  const order = observation.length;
  const size = order + 1;
  const square = (name: string, given: MatrixLike): Float64Array => {
    const { rows, columns, values } = readMatrix(name, given);
    if (rows === order && columns === order) return values;
    throw new ModelError(
      `${name} must be ${order} by ${order} to go with observation, but is ${rows} by ${columns}`,
    );
  };
  const zeros = new Float64Array(order);
  const transition = square("transition", system.transition);
  const stateNoise = square(
    "transitionCovariance",
    system.transitionCovariance ?? Array.from(zeros, () => zeros),
  );
  checkCovariance(stateNoise, order);
  const feedback = readVector("feedback", system.feedback ?? zeros, order);
  const lagged = [
    ...readVector("laggedState", system.laggedState ?? zeros, order),
    numberBetween("laggedObservation", system.laggedObservation ?? 0, -Number.MAX_VALUE, Number.MAX_VALUE),
  ];

  const [matrix, noise, lift] = [size, size, order].map((columns) => new Float64Array(size * columns));
  for (let i = 0; i < order; i++) {
    matrix.set([...transition.subarray(i * order, (i + 1) * order), feedback[i]], i * size);
    lift[i * order + i] = 1;
  }
  lagged.forEach(
    (direct, j) =>
      (matrix[order * size + j] =
        direct +
        dot(
          observation,
          zeros.map((_, i) => matrix[i * size + j]),
        )),
  );
  lift.set(observation, order * order);
  sandwich(noise, lift, stateNoise, size, order, lift.slice());
  noise[size * size - 1] += numberBetween(
    "observationVariance",
    system.observationVariance,
    0,
    Number.MAX_VALUE,
  );
  return { size, matrix, noise, stationary: stationaryCovariance(matrix, noise, size) };
}

function checkCovariance(matrix: Float64Array, order: number): void {
  const symmetric = matrix.slice();
  symmetrize(symmetric, order);
  if (matrix.some((entry, cell) => Math.abs(entry - symmetric[cell]) > 1e-8 * Math.abs(entry))) {
    throw new ModelError("transitionCovariance must be symmetric");
  }
  semidefiniteCholesky(symmetric, symmetric, order, "transitionCovariance");
}

/** The largest modulus of an eigenvalue. */
export function spectralRadius(matrix: Float64Array, size: number): number {
  const { real, imaginary } = generalEigen(matrix, size);
  return Math.max(...real.map((part, k) => Math.hypot(part, imaginary[k])));
}

/** Solves P = M P Mᵀ + Q as a linear system in the entries of P. */
function stationaryCovariance(matrix: Float64Array, noise: Float64Array, size: number): Float64Array {
  const radius = spectralRadius(matrix, size);
  if (radius >= 1)
    throw new ModelError(`the system has no stationary law: it has a root of modulus ${radius}`);
  const cells = size * size;
  const operator = Float64Array.from({ length: cells * cells }, (_, entry) => {
    const [to, from] = [Math.floor(entry / cells), entry % cells];
    const left = matrix[Math.floor(to / size) * size + Math.floor(from / size)];
    return (to === from ? 1 : 0) - left * matrix[(to % size) * size + (from % size)];
  });
  const covariance = solve(operator, noise, cells);
  symmetrize(covariance, size);
  return covariance;
}
