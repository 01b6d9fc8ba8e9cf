// The exact filters as maps of one flat vector, so that they can be differentiated.
import type { Random } from "@seqbayes/distributions";
import { drawGaussian, type GaussianState, IndexSampler, KalmanSteps } from "@seqbayes/filters";
import {
  choleskyInverse,
  dot,
  gather,
  multiplyVector,
  readParticle,
  semidefiniteCholesky,
} from "@seqbayes/linalg";
import type { Cloud, Model, Step } from "@seqbayes/models";
import { need } from "@seqbayes/models";
import { FiniteStep } from "../finite-step.js";

/** An exact filter. Its law is the probabilities of the states, or their mean followed by their covariance. */
export interface ExactRecursion {
  /** The length of a law. */
  readonly length: number;
  /** Moves a law to the row, in place, and returns its log density. A Gaussian law cannot begin at row 0. */
  advance(law: Float64Array, model: Model, step: Step): number;
  /** Draws states from a law, and writes the slope of its log density at each along each tangent. */
  draw(
    states: Cloud,
    scores: Cloud,
    law: Float64Array,
    tangents: readonly Float64Array[],
    random: Random,
  ): void;
}

export function hasExactFilter({ finite, linearGaussian }: Model): boolean {
  return finite !== undefined || linearGaussian !== undefined;
}

export function exactRecursion(model: Model, method: string): ExactRecursion {
  return model.finite ? finiteRecursion(model, method) : gaussianRecursion(model, method);
}

function finiteRecursion(start: Model, method: string): ExactRecursion {
  const finite = need(start, "finite", method);
  const filter = new FiniteStep(finite);
  const sampler = new IndexSampler(finite.size);
  return {
    length: finite.size,
    advance: (law, model, step) => filter.advance(law, need(model, "finite", method), step),
    draw(states, scores, law, tangents, random) {
      sampler.setWeights(law);
      const chosen = Int32Array.from({ length: scores.length / tangents.length }, () => sampler.draw(random));
      gather(states, finite.values, chosen, start.states.length);
      tangents.forEach((tangent, k) =>
        chosen.forEach((state, i) => (scores[k * chosen.length + i] = tangent[state] / law[state])),
      );
    },
  };
}

function gaussianRecursion(start: Model, method: string): ExactRecursion {
  const { size } = need(start, "linearGaussian", method);
  const steps = new KalmanSteps(size, start.observations);
  const view = (law: Float64Array): GaussianState => ({
    mean: law.subarray(0, size),
    covariance: law.subarray(size),
  });
  const [root, precision] = [0, 1].map(() => new Float64Array(size * size));
  const [deviation, pull, bent] = [0, 1, 2].map(() => new Float64Array(size));
  return {
    length: size + size * size,
    advance(law, model, step) {
      const [state, structure] = [view(law), need(model, "linearGaussian", method)];
      steps.predict(state, structure.transition(step));
      return steps.update(state, structure.observation(step), step.observation);
    },
    draw(states, scores, law, tangents, random) {
      const { mean, covariance } = view(law);
      const count = states.length / size;
      drawGaussian(states, { mean, covariance }, random);
      semidefiniteCholesky(root, covariance, size);
      choleskyInverse(precision, root, size);
      const slopes = tangents.map(view);
      const traces = slopes.map((slope) => dot(precision, slope.covariance));
      for (let i = 0; i < count; i++) {
        readParticle(deviation, states, i);
        for (let k = 0; k < size; k++) deviation[k] -= mean[k];
        multiplyVector(pull, precision, deviation, size, size);
        for (let k = 0; k < slopes.length; k++) {
          multiplyVector(bent, slopes[k].covariance, pull, size, size);
          scores[k * count + i] = dot(pull, slopes[k].mean) + (dot(pull, bent) - traces[k]) / 2;
        }
      }
    },
  };
}
