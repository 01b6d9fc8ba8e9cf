import { KalmanSteps } from "@seqbayes/filters";
import {
  addScaled,
  multiply,
  multiplyByTranspose,
  multiplyVector,
  sandwich,
  pivotedRoot,
} from "@seqbayes/linalg";
import type { AffineGaussian, Step, Variable } from "@seqbayes/models";

/**
 * A move and the observation after it, factored the other way round. A potential can go back through these even
 * when the observation has no noise of its own, as when equations make it a component of the state.
 */
export interface ObservedMove {
  /** The law of the observation given the state of the row before. */
  readonly observation: AffineGaussian;
  /** The law of the new state given both. */
  readonly transition: AffineGaussian;
}

/** The law of an observation given the state of the row before. */
export function observeAhead(transition: AffineGaussian, observation: AffineGaussian): AffineGaussian {
  const [size, width] = [transition.offset.length, observation.offset.length];
  const ahead = {
    matrix: new Float64Array(width * size),
    offset: new Float64Array(width),
    covariance: new Float64Array(width * width),
  };
  sandwich(ahead.covariance, observation.matrix, transition.covariance, width, size, ahead.matrix);
  addScaled(ahead.covariance, observation.covariance);
  multiply(ahead.matrix, observation.matrix, transition.matrix, width, size, size);
  multiplyVector(ahead.offset, observation.matrix, transition.offset, width, size);
  addScaled(ahead.offset, observation.offset);
  return ahead;
}

/** Makes {@link ObservedMove}s. An angle is read on the turn nearest to its prediction from `centre`. */
export function moveObserver(
  size: number,
  observations: readonly Variable[],
): (
  transition: AffineGaussian,
  observation: AffineGaussian,
  step: Step,
  centre: Float64Array,
) => ObservedMove {
  const steps = new KalmanSteps(size, observations);
  const straight = new KalmanSteps(
    size,
    observations.map(({ name }) => ({ name })),
  );
  const zero = new Float64Array(observations.length);
  const [mean, covariance] = [new Float64Array(size), new Float64Array(size * size)];
  const law = { mean, covariance };
  return (transition, observation, step, centre) => {
    const given = {
      matrix: new Float64Array(size * size),
      offset: new Float64Array(size),
      covariance: new Float64Array(size * size),
    };
    // The Kalman update is affine in the mean, so each column of the matrix goes through it alone.
    const centred = {
      ...observation,
      offset: observation.offset.map((shift, k) => 0 * (step.observation[k] - shift)),
    };
    for (let j = 0; j < size; j++) {
      for (let i = 0; i < size; i++) mean[i] = transition.matrix[i * size + j];
      covariance.set(transition.covariance);
      straight.update(law, centred, zero);
      for (let i = 0; i < size; i++) given.matrix[i * size + j] = mean[i];
    }
    multiplyVector(mean, transition.matrix, centre, size, size);
    addScaled(mean, transition.offset);
    covariance.set(transition.covariance);
    steps.update(law, observation, step.observation);
    multiplyVector(given.offset, given.matrix, centre, size, size);
    for (let i = 0; i < size; i++) given.offset[i] = mean[i] - given.offset[i];
    const root = pivotedRoot(covariance, size);
    multiplyByTranspose(given.covariance, root, root, size, size, size);
    return { observation: observeAhead(transition, observation), transition: given };
  };
}
